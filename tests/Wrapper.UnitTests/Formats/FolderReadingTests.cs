using static Wrapper.UnitTests.Formats.TemporaryMigrationFolder;

namespace Wrapper.UnitTests.Formats;

/// <summary>
/// Checks how the formats of other tools turn the files of a folder into migrations: the versions, their order, and the files that are
/// refused. In the test data, spaces separate the names of files and the versions.
/// </summary>
public sealed class FolderReadingTests : IDisposable
{
    private readonly TemporaryMigrationFolder folder = new();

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
    public void Each_format_has_its_own_versions_and_order(string format, string files, string expectedVersions)
    {
        folder.WriteAll(files);

        Assert.Equal(expectedVersions, folder.ReadVersions(format));
    }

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
    public void A_migration_that_cannot_run_keeps_its_place_and_is_refused_when_it_is_loaded(string format, string files, string message)
    {
        folder.WriteAll(files);

        var secondMigration = folder.Read(format).Migrations[1];

        AssertRefused(secondMigration.LoadUp, message);
    }

    [Theory]
    [InlineData("goose", "1_a.sql 01_b.sql", "Duplicate version 1")]
    [InlineData("goose", "0_a.sql", "version 0")]
    [InlineData("goose", "1-a.sql", "64-bit number")]
    [InlineData("sqlx", "99999999999999999999_a.sql", "64-bit number")]
    [InlineData("golang-migrate", "1_a.up.sql 1_a.down.sql 1_b.down.sql", "Duplicate version 1")]
    [InlineData("flyway", "V1__a.sql V1.0__b.sql", "Duplicate version 1")]
    [InlineData("sourcegraph", "1_a/up.sql", "metadata.yaml")]
    public void A_folder_that_cannot_be_ordered_is_refused(string format, string files, string message)
    {
        folder.WriteAll(files);

        AssertRefused(() => folder.Read(format), message);
    }

    [Fact]
    public void Prisma_migrations_for_another_engine_are_refused()
    {
        folder.Write("migration_lock.toml", "# note\nprovider = \"mysql\"\n");

        AssertRefused(() => folder.Read("prisma"), "are for mysql");
    }

    [Fact]
    public void The_metadata_of_a_Diesel_migration_can_switch_the_transaction_off_for_both_directions()
    {
        folder.WriteAll("1_a/up.sql 1_a/down.sql 2_b/up.sql 3_c/up.sql");
        folder.Write("1_a/metadata.toml", "# why\nrun_in_transaction = false # so\n");
        folder.Write("3_c/metadata.toml", "run_in_transaction = 'no'");

        var migrations = folder.Read("diesel").Migrations;

        Assert.True(RunsWithoutTransaction(migrations[0].LoadUp()));
        Assert.True(RunsWithoutTransaction(migrations[0].LoadDown!()));
        Assert.False(RunsWithoutTransaction(migrations[1].LoadUp()));
        AssertRefused(migrations[2].LoadUp, "metadata.toml is not valid");
    }

    [Fact]
    public void The_first_line_of_a_sqlx_file_can_switch_the_transaction_off()
    {
        folder.Write("1_a.sql", "-- no-transaction\nSELECT 1;");
        folder.Write("2_b.sql");

        var migrations = folder.Read("sqlx").Migrations;

        Assert.Equal([true, false], migrations.Select(migration => RunsWithoutTransaction(migration.LoadUp())));
    }

    public void Dispose() => folder.Dispose();
}
