using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Drift;
using Wrapper.Cli.Output;
using Wrapper.Cli.Releases;
using Wrapper.Migrations;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Squashing;
using Wrapper.Migrations.State;
using Wrapper.Postgres.Dumping;
using Wrapper.Sqlite;
using Wrapper.Sqlite.Dumping;

namespace Wrapper.Cli.Commands;

internal static class SquashCommand
{
    private static readonly Setting To = new("to", "VERSION", "The last migration to squash") { FlagOnly = true };
    private static readonly Setting FreezeValues = new("freeze-values", null, "Let all new databases share one set of random seeded values")
    {
        FlagOnly = true,
    };

    private static readonly TimeSpan CleanupTime = TimeSpan.FromSeconds(5);

    public static Command Definition =>
        new("squash", "Write one proved script that new databases run in place of old migrations", Run)
        {
            Settings = [To, FreezeValues, PgDump.Program, DriftSettings.ScratchUrl, SharedSettings.DryRun, SharedSettings.Json],
            Examples = ["dbwrap squash --to 120", "dbwrap squash --to 120 --dry-run"],
        };

    private static int Run(Invocation invocation)
    {
        var (version, isDry) = (invocation.Settings.Required(To), invocation.Settings.IsOn(SharedSettings.DryRun));
        var entry = DatabaseEntry.SelectOne(invocation, "`dbwrap squash`");
        var target = Targets.Load(invocation, entry);
        SquashRange.RequireNative(FolderAsUsed(target));
        var covers = SquashRange.UpTo(target.Folder, target.Folder.Require(version));
        var pgDump = target.Database.Dialect == SqlDialect.Postgres ? new PgDump(entry.Settings, target.Context) : null;
        var squasher = pgDump is not null
            ? new Squasher(target, covers, new PostgresDumper(pgDump.Run), new DriftCheck(invocation, target).InScratch)
            : new Squasher(target, covers, new SqliteDumper(), work => InScratchFile(target, work));
        var squash = squasher.Prove(freezeValues: invocation.Settings.IsOn(FreezeValues));
        invocation.Context.Progress.Post(activity: null);
        foreach (var program in covers.Where(covered => covered.Up() is not SqlBody))
        {
            target.Log.Warning(
                "{Migration} is a program. New databases get only what it wrote to the database here, and it does not run for them",
                program.Name
            );
        }

        Report(invocation, target, squash, isDry ? null : Archive.Store(target.Folder, squash));
        return 0;
    }

    /// <summary>Plain numbered files may be sqlx's, which only the database can tell.</summary>
    private static MigrationFolder FolderAsUsed(Target target)
    {
        try
        {
            using var connection = target.Database.Connect(Access.Read, TimeSpan.FromSeconds(2), target.Context.Stop);
            return StateReader.Locate(connection, target).Folder;
        }
        catch (DatabaseException)
        {
            return target.Folder;
        }
    }

    /// <summary>Not in memory, where a migration could not change the journal mode.</summary>
    private static Snapshot InScratchFile(Target target, Func<Target, Snapshot> work)
    {
        using var delay = target.Context.DelayExit(CleanupTime);
        using var scratch = SqliteDatabase.CreateScratchFile();
        return work(target.OnScratch(scratch.Database, target.Folder));
    }

    /// <param name="staying">The originals that were not archived; null if nothing was written.</param>
    private static void Report(Invocation invocation, Target target, Squash squash, IReadOnlyList<string>? staying)
    {
        var output = invocation.Output;
        if (invocation.Settings.IsOn(SharedSettings.Json))
        {
            output.JsonPerDatabase(
                [squash],
                _ => target.Name,
                (json, _) =>
                {
                    json.WriteBoolean("dry_run", staying is null);
                    json.WriteString("path", squash.Script.Path);
                    json.WriteNumber("migrations", squash.Covers.Count);
                    json.WriteNumber("rows", squash.Rows);
                    json.WriteObjects("left_to_defaults", squash.LeftToDefaults, column => json.WriteString("column", column));
                    json.WriteObjects("not_archived", staying ?? [], name => json.WriteString("name", name));
                }
            );
            return;
        }

        var (rows, migrations) = (Wording.Count(squash.Rows, "seeded row"), Wording.Count(squash.Covers.Count, "migration"));
        output.Line($"Proved: {squash.Script.Path} gives the same schema and the same {rows} as {migrations}.");
        if (squash.LeftToDefaults.Count > 0)
        {
            output.Line($"Each new database takes the column's default for: {string.Join(", ", squash.LeftToDefaults)}.");
        }

        var archive = Path.Join(target.Folder.Path, Archive.Name);
        output.Line(staying is null ? "Nothing was written." : $"The originals are in {archive}. Commit and ship both.");
        if (staying is [_, ..])
        {
            output.Line($"These might not work from there, and stay where they are: {string.Join(", ", staying)}.");
        }
    }
}
