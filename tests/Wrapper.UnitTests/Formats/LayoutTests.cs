using System.Globalization;
using Wrapper.Formats.Detection;
using Wrapper.Migrations;
using Wrapper.Migrations.Folders;
using static Wrapper.UnitTests.Formats.ScratchFolder;

namespace Wrapper.UnitTests.Formats;

public sealed class LayoutTests : IDisposable
{
    private static readonly DateTimeOffset Now = DateTimeOffset.Parse("2025-03-04T05:06:07Z", CultureInfo.InvariantCulture);

    private readonly ScratchFolder folder = new();

    [Theory]
    [InlineData("goose sqlx", "1_a.sql", "-- licence\n\n--+goose up\nSELECT 1;")]
    [InlineData("goose sqlx", "1_a.sql", "\uFEFF-- +goose Up\r\nSELECT 1;")]
    [InlineData("dbmate sqlx", "1_a.sql", "-- migrate:up transaction:false\nSELECT 1;")]
    [InlineData("sqlx", "1_a.sql", "-- once had a +goose Up line and -- migrate:up\nSELECT 1;")]
    [InlineData("sqlx", "1_a.sql 1_a.down.sql R__view.sql notes/V1__a.sql", "")]
    [InlineData("golang-migrate sqlx", "1_a.up.sql 1_a.down.sql README.md", "")]
    [InlineData("golang-migrate", "1_a.up.pgsql", "")]
    [InlineData("flyway", "V1__a.sql", "")]
    [InlineData("flyway", "R__view.sql", "")]
    [InlineData("flyway", "README.md 2024/q1/V1__a.sql", "")]
    [InlineData("prisma", "0_init/migration.sql", "")]
    [InlineData("prisma", "migration_lock.toml", "")]
    [InlineData("diesel", "2020-01-01-000000_a/up.sql", "")]
    [InlineData("sourcegraph", "1_a/up.sql 1_a/metadata.yaml squashed.sql", "")]
    [InlineData("", "1_a/migration.sql 1_a/snapshot.json", "")]
    [InlineData("sqlx drizzle", "0000_a.sql meta/_journal.json", "")]
    [InlineData("sqlx sql-migrate", "1-a.sql", "-- +migrate Up notransaction\nSELECT 1;")]
    [InlineData("sqlx node-pg-migrate", "1700000000000_a.sql", "--- UP  migration\nSELECT 1;")]
    [InlineData("sqlx", "001_a.sql", "-- Up migration\nSELECT 1;")]
    [InlineData("sqlx", "1700000000000_a.sql 1700000000000_a.down.sql", "-- Up migration\nSELECT 1;")]
    [InlineData("dbup", "Script0001-a.sql", "")]
    [InlineData("", "README.md Views.sql", "")]
    public void A_folder_is_recognised_by_its_names_and_markers(string formats, string files, string text)
    {
        var listing = FolderListing.Read(folder.WriteAll(files, text).Root);
        Assert.Equal(
            formats,
            string.Join(' ', FormatCatalog.Foreign.Where(format => format.Recognizes(listing)).Select(format => format.Name))
        );
    }

    [Theory]
    [InlineData("goose", "10_c.sql 002_b.go 002_b_test.go 1_a.sql 1_a.go embed.go 3_notes.md", "1 2 10")]
    [InlineData("dbmate", "2_c.sql 10_b.sql 001_a.sql 1_d.sql 3.sql schema.sql", "001 10 1 2 3")]
    [InlineData("golang-migrate", "0010_1.9.up.sql 0_a.up.sql 0_a.down.sql 2_b.up.sql", "0 2 10")]
    [InlineData("sqlx", "10_b.sql 9_a.up.sql 9_a.down.sql", "9 10")]
    [InlineData(
        "flyway",
        "V1.10__c.sql V1_9__b.SQL x/V01.0__a.sql V2.sql V3__readme.md R__b.sql R__a_b.sql R__aa.sql",
        "1 1.9 1.10 2 R__a_b R__aa R__b"
    )]
    [InlineData("flyway", "V99999999999999999999999__b.sql V2__a.sql", "2 99999999999999999999999")]
    [InlineData("prisma", "2_b.sql/migration.sql 0_init/migration.sql docs/a.md", "0_init 2_b.sql")]
    [InlineData("diesel", "2024-03-13_170000_b/up.sql 2024-03-06-170000_a/up.sql 00000_setup/up.sql", "00000 20240306170000 20240313")]
    [InlineData("sql-migrate", "10_c.sql 2_b.sql 2_a.sql 01-z.sql schema.sql main.go", "01-z 2_a 2_b 10_c")]
    [InlineData("node-pg-migrate", "1800000000000_c.js 20240101000000000_b.sql 9_a.sql", "9_a 20240101000000000_b 1800000000000_c")]
    [InlineData("dbup", "b.sql 9.sql 10.sql B.sql b.sql.down v1/a.sql", "10 9 B b v1.a")]
    public void Each_format_keeps_its_own_identity_and_order(string format, string files, string versions) =>
        Assert.Equal(versions, folder.WriteAll(files).Versions(format));

    [Theory]
    [InlineData("goose", "1_a.sql 2_b.go", "resolve 2 --as applied")]
    [InlineData("dbmate", "1_a.sql 2_b.py", "not a file that dbmate runs")]
    [InlineData("golang-migrate", "1_a.up.sql 2_b.sql", "not a file that golang-migrate runs")]
    [InlineData("golang-migrate", "1_a.up.sql 2_b.down.sql", "no up file")]
    [InlineData("sqlx", "1_a.sql 2_b.rs", "not a file that sqlx runs")]
    [InlineData("flyway", "V1__a.sql V2__B.java", "only Flyway can run")]
    [InlineData("flyway", "V1__a.sql V2__b.sql afterEachMigrateStatement.sql", "cannot run the callback")]
    [InlineData("prisma", "1_a/migration.sql 2_b/notes.md", "no migration.sql")]
    [InlineData("diesel", "1_a/up.sql 2_b/mod.rs", "no up.sql")]
    [InlineData("node-pg-migrate", "1_a.sql 2_b.ts", "--migrate-command 'node-pg-migrate up'")]
    [InlineData("dbup", "1_a.sql 2_a.undo.sql", "named like a script that reverts")]
    [InlineData("dbup", "1_a.sql old/0_a.sql", "dbup:subfolders=false")]
    public void What_cannot_be_run_keeps_its_place_and_is_refused_when_it_is_needed(string format, string files, string message) =>
        Refused(folder.WriteAll(files).Read(format).Migrations[1].Up, message);

    [Theory]
    [InlineData("goose", "1_a.sql 01_b.sql", "Duplicate version 1")]
    [InlineData("goose", "0_a.sql", "version 0")]
    [InlineData("goose", "1-a.sql", "64-bit number")]
    [InlineData("sqlx", "99999999999999999999_a.sql", "64-bit number")]
    [InlineData("golang-migrate", "1_a.up.sql 1_a.down.sql 1_b.down.sql", "Duplicate version 1")]
    [InlineData("flyway", "V1__a.sql V1.0__b.sql", "Duplicate version 1")]
    [InlineData("sourcegraph", "1_a/up.sql", "metadata.yaml")]
    public void A_folder_that_cannot_be_ordered_is_refused(string format, string files, string message) =>
        Refused(() => folder.WriteAll(files).Read(format), message);

    [Theory]
    [InlineData("goose", "README.md", "20250304050607_next.sql")]
    [InlineData("goose", "00009_a.sql", "00010_next.sql")]
    [InlineData("dbmate", "20990101000000_a.sql", "20990101000001_next.sql")]
    [InlineData("golang-migrate", "1700000000_a.up.sql", "1741064767_next.up.sql 1741064767_next.down.sql")]
    [InlineData("sqlx", "20200101000000_a.sql", "20250304050607_next.sql")]
    [InlineData("sqlx", "0001_a.up.sql", "0002_next.up.sql 0002_next.down.sql")]
    [InlineData("flyway", "README.md", "V1__next.sql")]
    [InlineData("flyway", "V1__a.sql x/V1_09__b.sql R__v.sql", "x/V1_10__next.sql")]
    [InlineData("flyway", "V1__a.sql B4__all.sql", "V5__next.sql")]
    [InlineData("prisma", "0_init/migration.sql", "20250304050607_next/migration.sql")]
    [InlineData("diesel", "00000000000000_a/up.sql", "2025-03-04-050607_next/up.sql 2025-03-04-050607_next/down.sql")]
    [InlineData("sourcegraph", "README.md", "1741064767_next/up.sql 1741064767_next/down.sql 1741064767_next/metadata.yaml")]
    [InlineData("sql-migrate", "20200101000000-a.sql", "20250304050607-next.sql")]
    [InlineData("node-pg-migrate", "README.md", "1741064767000_next.sql")]
    [InlineData("node-pg-migrate", "20240101000000000_a.sql", "20250304050607000_next.sql")]
    [InlineData("node-pg-migrate", "0009_a.sql", "0010_next.sql")]
    [InlineData("dbup", "Script0009-a.sql", "Script0010-next.sql")]
    public void A_draft_goes_on_as_the_folder_does_and_comes_last(string format, string files, string expected)
    {
        var drafts = Format(format).Draft(folder.WriteAll(files).Read(format), new DraftRequest("next", DraftKind.Sql, Now));
        Assert.Equal(expected, string.Join(' ', drafts.Select(draft => draft.Path)));

        drafts.ToList().ForEach(draft => folder.Write(draft.Path, draft.Text));
        var last = folder.Read(format).Migrations.Last(migration => !migration.IsRepeatable);
        Assert.Equal(Path.Join(folder.Root, drafts[0].Path), last.Path);
        Assert.Empty(Statements(last.Up()));
    }

    [Fact]
    public void No_draft_is_written_that_would_sort_too_early_or_could_not_run()
    {
        var read = folder.Write("9_a.sql").Read("dbmate");
        Refused(() => read.Format.Draft(read, new DraftRequest("next", DraftKind.Sql, Now)), "would run before 9_a.sql");
        var python = Assert.Throws<WrapperException>(() => read.Format.Draft(read, new DraftRequest("next", DraftKind.Python, Now)));
        Assert.Equal(ExitCode.Usage, python.Code);
    }

    [Fact]
    public void Prisma_migrations_for_another_engine_are_refused() =>
        Refused(() => folder.Write("migration_lock.toml", "# note\nprovider = \"mysql\"\n").Read("prisma"), "are for mysql");

    [Fact]
    public void Diesel_and_sqlx_files_can_opt_out_of_the_transaction()
    {
        folder.WriteAll("1_a/up.sql 1_a/down.sql 2_b/up.sql 3_c/up.sql 2_b.sql").Write("1_a.sql", "-- no-transaction\nSELECT 1;");
        folder
            .Write("1_a/metadata.toml", "# why\nrun_in_transaction = false # so\n")
            .Write("3_c/metadata.toml", "run_in_transaction = 'no'");
        var diesel = folder.Read("diesel").Migrations;
        MigrationBody[] bodies =
        [
            diesel[0].Up(),
            diesel[0].Down!(),
            diesel[1].Up(),
            .. folder.Read("sqlx").Migrations.Select(one => one.Up()),
        ];
        Assert.Equal([true, true, false, true, false], bodies.Select(body => ((SqlBody)body).NoTransaction));
        Refused(diesel[2].Up, "metadata.toml is not valid");
    }

    [Fact]
    public void Sourcegraph_runs_one_branch_after_the_other_and_a_draft_joins_them()
    {
        WriteGraph(
            "-5_root|parents: []\nprivileged: true",
            "2_left|parent: -5",
            "3|parents:\n- -5\nlater: {a: [1]}",
            "4_left|parents: [2] # note"
        );
        var read = folder.Read("sourcegraph");
        Assert.Equal("-5 2 4 3", folder.Versions("sourcegraph"));
        Assert.True(read.Migrations[0].Directives.Privileged);
        Assert.Contains(
            "parents: [4, 3]",
            read.Format.Draft(read, new DraftRequest("next", DraftKind.Sql, Now))[2].Text,
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData("parents: []", "Only one migration")]
    [InlineData("parents: [7]", "unknown parent 7")]
    [InlineData("parents: [1, 2]", "cycle")]
    [InlineData("parents: [one]", "metadata.yaml:2: the parent 'one'")]
    [InlineData("parents: [1", "metadata.yaml")]
    [InlineData("parents: [1]\nprivileged: maybe", "neither true nor false")]
    public void A_broken_Sourcegraph_graph_is_refused(string second, string message)
    {
        WriteGraph("1_a|parent: 0", $"2_b|{second}");
        Refused(() => folder.Read("sourcegraph"), message);
    }

    public void Dispose() => folder.Dispose();

    private void WriteGraph(params string[] nodes)
    {
        foreach (var node in nodes.Select(node => node.Split('|')))
        {
            folder.Write($"{node[0]}/up.sql").Write($"{node[0]}/metadata.yaml", $"name: 'a: b'\n{node[1]}\n");
        }
    }
}
