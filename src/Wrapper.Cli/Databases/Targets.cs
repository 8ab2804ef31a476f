using Wrapper.Cli.Commands;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Programs;
using Wrapper.Migrations;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Formats;
using Wrapper.Migrations.Guarding;
using Wrapper.Migrations.State;

namespace Wrapper.Cli.Databases;

/// <summary>Turns settings into targets, and so finds all that is wrong with them before a database is touched.</summary>
internal static class Targets
{
    /// <summary>For commands that only read, or that change no schema.</summary>
    public static IReadOnlyList<Target> Load(Invocation invocation) =>
        [.. DatabaseEntry.Select(invocation).Select(entry => Load(invocation, entry))];

    public static Target Load(Invocation invocation, DatabaseEntry entry)
    {
        if (entry.Settings.Find(DatabaseSettings.MigrateCommand) is { } command)
        {
            throw new WrapperException(
                ExitCode.Usage,
                $"This command works on a migration folder, and {command.Origin} takes its place.",
                "Use the application's own migrator for it."
            );
        }

        var target = WithoutFolder(invocation, entry);
        var readings = entry.Readings();
        try
        {
            target = target with { Folder = readings[0].Folder, OtherReadings = [.. readings.Skip(1)] };
        }
        catch (WrapperException) when (readings.Count > 1)
        {
            // What is wrong in one format may be right in another, if the database keeps that one's history.
            if (FindByHistory(target, readings.Skip(1)) is not { } other)
            {
                throw;
            }

            target = target with { Folder = other.Folder, OtherReadings = [] };
        }

        foreach (var warning in target.Folder.Warnings)
        {
            target.Log.Warning("{Warning}", warning);
        }

        return target;
    }

    /// <summary>A target with an empty folder, in whichever format the database's history is.</summary>
    public static Target WithoutFolder(Invocation invocation, DatabaseEntry entry)
    {
        var (settings, context, chosen) = (entry.Settings, invocation.Context, entry.ChosenFormat);
        var database = entry.Database
            ?? throw new WrapperException(
                ExitCode.Usage,
                entry.Name == Target.DefaultName ? "No database URL is set." : $"No URL is set for the database '{entry.Name}'.",
                "Set DATABASE_URL or pass --url, such as postgres://user:password@host/database or sqlite:app.db."
            );
        var route = DatabaseUrls.FindMigrationRoute(invocation, settings);
        if (route is not null && route.Dialect != database.Dialect)
        {
            throw new WrapperException(
                ExitCode.Usage,
                "--migration-url and --url are of different engines.",
                "Both must lead to the same database."
            );
        }

        context = settings.File.Databases.Count > 1 ? context with { Log = context.Log.ForContext("Database", entry.Name) } : context;
        return new Target(entry.Name, database, Empty(chosen ?? FormatCatalog.Native), context)
        {
            OtherReadings = chosen is not null
                ? []
                : [.. ForeignFormats.All.Select(format => new FolderReading(format, () => Empty(format)))],
            MigrationDatabase = route,
            Table = settings.Text(DatabaseSettings.Table),
            MigrationService = settings.Text(DatabaseSettings.MigrationService),
            WaitTimeout = settings.Duration(DatabaseSettings.WaitTimeout),
            LockTimeout = settings.Duration(DatabaseSettings.LockTimeout),
            SchemaTimeout = settings.Duration(DatabaseSettings.SchemaTimeout),
            DdlLockTimeout = settings.Duration(DatabaseSettings.DdlLockTimeout),
            AllowsOutOfOrder = settings.IsOn(DatabaseSettings.OutOfOrder),
            AllowDrop = settings.List(DatabaseSettings.AllowDrop),
            Guard = settings.Choice(DatabaseSettings.DataGuard, "refuse", "on", "warn", "off") switch
            {
                null => null,
                "warn" => GuardMode.Warn,
                "off" => GuardMode.Off,
                _ => GuardMode.Refuse,
            },
            Programs = ProgramRunners.From(settings),
        };

        MigrationFolder Empty(MigrationFormat format) => new(entry.Dir, format, []);
    }

    /// <summary>For commands that go on to write: only those follow <c>--create-database</c>.</summary>
    public static Target Creating(this Target target, DatabaseEntry entry) =>
        target with
        {
            CreatesDatabase = entry.Settings.IsOn(DatabaseSettings.CreateDatabase),
        };

    private static FolderReading? FindByHistory(Target target, IEnumerable<FolderReading> readings)
    {
        try
        {
            using var connection = target.Database.Connect(Access.Read, TimeSpan.FromSeconds(1), target.Context.Stop);
            return readings.FirstOrDefault(reading =>
                StateReader.FindHistory(connection, reading.Format.History, target.Table) is not null
            );
        }
        catch (DatabaseException)
        {
            return null;
        }
    }
}
