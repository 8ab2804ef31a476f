using System.Text.Json;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Output;
using Wrapper.Cli.Reports;
using Wrapper.Cli.Usage;
using Wrapper.Formats.Native;
using Wrapper.Schemas.Squashing;

namespace Wrapper.Cli.Commands;

/// <summary>
/// <c>dbwrap squash --to VERSION</c>: replaces many old migrations with one script. A new database runs the script instead of those
/// migrations. The <see cref="Squasher"/> builds the script, and checks in temporary databases that the schema and the rows come out the
/// same. The original files then move to an archive folder. dbwrap still uses them for a database that has applied only some of them.
/// </summary>
internal static class SquashCommand
{
    private static readonly Setting To = new("to", "VERSION", "The last migration to squash") { IsFlagOnly = true };

    private static readonly Setting FreezeValues =
        new("freeze-values", ValueName: null, "Keep random values, such as UUIDs, fixed in the script")
        {
            IsFlagOnly = true,
            Details = "This applies to rows that the migrations insert. With this flag, all new databases get the same values.",
        };

    public static Command Definition =>
        new Command("squash", "Combine old migrations into one script for new databases", Run)
        {
            Group = CommandGroup.Releases,
            Description = "Writes one script that a new database runs instead of many old migrations. dbwrap first checks in temporary "
                + "databases that both give the same result. The old files move to an archive folder. Your database is not changed.",
            Examples = ["dbwrap squash --to 120", "dbwrap squash --to 120 --dry-run"],
            AdditionalSettings =
            [
                To,
                FreezeValues,
                Engines.DumpProgram,
                DriftSettings.ScratchUrl,
                OutputSettings.DryRun,
                OutputSettings.Json,
            ],
            UsedGlobalSettings = GlobalSettings.ForReplayingMigrations,
            SettingsShownFirst =
            [
                To,
                DatabaseSettings.Url,
                DatabaseSettings.Dir,
                DriftSettings.ScratchUrl,
                FreezeValues,
                OutputSettings.DryRun,
                OutputSettings.Json,
            ],
        };

    private static int Run(Invocation invocation)
    {
        var settings = invocation.Settings;
        var lastVersion = settings.GetRequiredText(To);
        var isDryRun = settings.IsOn(OutputSettings.DryRun);
        var database = LoadDatabaseWithNativeFolder(invocation);
        var squash = BuildAndProveScript(database, lastVersion, settings);

        IReadOnlyList<string> filesNotArchived = [];
        if (!isDryRun)
        {
            filesNotArchived = SquashArchive.Store(database.Folder, squash.Script, squash.ReplacedMigrations, squash.CanMovePrograms);
        }

        var result = new SquashResult(database, squash, isDryRun, filesNotArchived);
        if (settings.IsOn(OutputSettings.Json))
        {
            invocation.Output.JsonForOneDatabase(database.Name, json => WriteResult(json, result));
        }
        else
        {
            PrintResult(invocation.Output, result);
        }

        return (int)ExitCode.Success;
    }

    /// <summary>Loads the database's settings and folder, and refuses a folder that is not in dbwrap's own format.</summary>
    private static DatabaseComponents LoadDatabaseWithNativeFolder(Invocation invocation)
    {
        var entry = DatabaseEntry.SelectOne(invocation, "`dbwrap squash`");

        // The files of the tool sqlx look like files in dbwrap's format. Only the database's table of applied migrations distinguishes
        // them.
        var database = DatabaseComponents.CreateWithFolder(entry).ConfirmFormatWithDatabase();
        SquashRange.RequireNativeFormat(database.Folder);
        return database;
    }

    private static Squash BuildAndProveScript(DatabaseComponents database, string lastVersion, Settings settings)
    {
        var lastMigration = database.Folder.GetByVersionOrName(lastVersion);
        var migrations = SquashRange.SelectUpTo(database.Folder, lastMigration);

        // The dumper writes a database's schema as SQL. Some kinds of database need an external program for that.
        var dumpCommand = database.Settings.GetCommandWords(Engines.DumpProgram) ?? [];
        var dumper = database.SchemaEngine.CreateDumper(dumpCommand, database.Context.StopToken);
        var squasher = new Squasher(database.CreateScratchDatabaseFactory(), migrations, dumper);
        var squash = squasher.CreateVerifiedScript(freezeValues: settings.IsOn(FreezeValues));

        WarnOfPrograms(database, migrations);
        return squash;
    }

    /// <summary>
    /// Warns about each migration that is a program instead of SQL. The script cannot repeat a program's effects outside the database.
    /// </summary>
    private static void WarnOfPrograms(DatabaseComponents database, IReadOnlyList<Migration> migrations)
    {
        foreach (var migration in migrations)
        {
            if (migration.LoadUp() is not SqlBody)
            {
                database.Context.Log.Warning(
                    "{Migration} is a program. New databases get only what it wrote to the database here, and it does not run for them",
                    migration.Name
                );
            }
        }
    }

    private static void WriteResult(Utf8JsonWriter json, SquashResult result)
    {
        var squash = result.Squash;
        json.WriteBoolean("dry_run", result.IsDryRun);
        json.WriteString("path", squash.Script.Path);
        json.WriteNumber("migrations", squash.ReplacedMigrations.Count);
        json.WriteNumber("rows", squash.RowCount);
        json.WriteObjectArray("left_to_defaults", squash.ColumnsLeftToDefaults, column => json.WriteString("column", column));
        json.WriteObjectArray("not_archived", result.FilesNotArchived, fileName => json.WriteString("name", fileName));
    }

    private static void PrintResult(Stdout output, SquashResult result)
    {
        var squash = result.Squash;
        var rowCount = MessageText.Count(squash.RowCount, "seeded row");
        var migrationCount = MessageText.Count(squash.ReplacedMigrations.Count, "migration");
        output.WriteLine($"Proved: {squash.Script.Path} gives the same schema and the same {rowCount} as {migrationCount}.");

        if (squash.ColumnsLeftToDefaults.Count > 0)
        {
            var columns = string.Join(", ", squash.ColumnsLeftToDefaults);
            output.WriteLine($"Each new database takes the column's default, or a random UUID, for: {columns}.");
        }

        if (result.IsDryRun)
        {
            output.WriteLine("Nothing was written.");
            return;
        }

        var archivePath = Path.Join(result.Database.Folder.Path, SquashArchive.Name);
        output.WriteLine($"The originals are in {archivePath}. Commit and ship both.");
        if (result.FilesNotArchived.Count > 0)
        {
            // A migration that is a program might depend on its location, so such a file is not always moved to the archive.
            output.WriteLine($"These might not work from there, and stay where they are: {string.Join(", ", result.FilesNotArchived)}.");
        }
    }

    /// <summary>What the command has done.</summary>
    /// <param name="FilesNotArchived">The migrations that were left in place, because they might not work from the archive.</param>
    private sealed record SquashResult(DatabaseComponents Database, Squash Squash, bool IsDryRun, IReadOnlyList<string> FilesNotArchived);
}
