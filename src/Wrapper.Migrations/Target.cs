using Serilog;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Formats;
using Wrapper.Migrations.Guarding;
using Wrapper.Migrations.Progress;
using Wrapper.Migrations.Running;

namespace Wrapper.Migrations;

/// <summary>One database, its migrations, and the settings that say how the two are brought together.</summary>
/// <param name="Name">Its name in dbwrap.toml, or <see cref="DefaultName"/>.</param>
/// <param name="Folder">Empty for a role that has none. A survey's folder may be one of the <see cref="OtherReadings"/>.</param>
public sealed record Target(string Name, IDatabase Database, MigrationFolder Folder, RunContext Context)
{
    public const string DefaultName = "default";

    /// <summary>Formats that share the folder's layout. The one whose history table exists wins.</summary>
    public IReadOnlyList<FolderReading> OtherReadings { get; init; } = [];

    /// <summary>A second route, used only for writing.</summary>
    public IDatabase? MigrationDatabase { get; init; }

    /// <summary>The history table, where it is not the format's own.</summary>
    public string? Table { get; init; }

    public bool IsMigrator { get; init; } = true;

    /// <summary>The role that others wait for, for messages.</summary>
    public string? MigrationService { get; init; }

    /// <summary>What a role without a folder waits for.</summary>
    public string? RequiredVersion { get; init; }

    /// <summary>Zero waits for ever, as do the other timeouts.</summary>
    public TimeSpan WaitTimeout { get; init; }

    public TimeSpan LockTimeout { get; init; }

    public TimeSpan SchemaTimeout { get; init; }

    public TimeSpan DdlLockTimeout { get; init; }

    public bool CreatesDatabase { get; init; }

    public bool AllowsOutOfOrder { get; init; }

    /// <summary>The versions that the operator lets remove rows, as typed.</summary>
    public IReadOnlyList<string> AllowDrop { get; init; } = [];

    /// <summary>Null leaves it to the format.</summary>
    public GuardMode? Guard { get; init; }

    /// <summary>Gives the runner for a migration that is not SQL, or null if there is none.</summary>
    public Func<Target, MigrationBody, IProgramRunner?> Programs { get; init; } = (_, _) => null;

    public string MigratorName => MigrationService is { } service ? $"the service '{service}'" : "the migrator";

    public ILogger Log => Context.Log;

    public IDatabase Route(Access access) => access == Access.Write ? MigrationDatabase ?? Database : Database;

    /// <summary>The same migrations on a database that will be thrown away.</summary>
    public Target OnScratch(IDatabase scratch, MigrationFolder folder) =>
        this with
        {
            Database = scratch,
            MigrationDatabase = null,
            Folder = folder,
            OtherReadings = [],
            IsMigrator = true,
            AllowsOutOfOrder = true,
            Guard = GuardMode.Off,
            Context = Context.Silenced(),
        };

    public void Announce(Phase phase, string text, string? detail = null) =>
        Context.Progress.Post(new Activity(phase, text) { Database = Name, Detail = detail });

    public void AnnouncePlan(IEnumerable<Migration> pending) =>
        Context.Progress.Post(new PlanProgress(Name, [.. pending.Select(step => step.Name)], 0));
}
