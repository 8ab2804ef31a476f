using Wrapper.Migrations.Folders;

namespace Wrapper.Migrations.Planning;

public enum MigrationState
{
    Applied,
    Pending,
    Failed,
    HalfRun,
    Changed,

    /// <summary>Applied, and not in the folder.</summary>
    Unknown,

    /// <summary>A background migration that has not finished.</summary>
    Background,
}

/// <summary>Where one migration stands, as people are told.</summary>
public sealed record MigrationStatus(string Version, string Name, MigrationState State, AppliedMigration? Row, string? Error)
{
    public string Label => State == MigrationState.HalfRun ? "half-run" : State.ToString().ToLowerInvariant();

    /// <summary>The folder's migrations in their order, then those that only the database knows.</summary>
    public static List<MigrationStatus> Of(DatabaseStatus survey)
    {
        var (pending, edited) = (survey.Pending.ToHashSet(), survey.Edited.ToHashSet());
        var halfRun = survey.HalfRun.Select(entry => entry.Version).Concat(survey.History.Dirty).ToHashSet();
        return
        [
            .. survey.Folder.Migrations.Select(migration => new MigrationStatus(
                migration.Version,
                migration.Name,
                StateOf(migration),
                survey.FindApplied(migration),
                pending.Contains(migration) ? survey.LastFailure(migration.Version)?.Error : null
            )),
            .. survey.Unknown.Select(row => new MigrationStatus(row.Version, HistoryValidator.NameOf(survey, row), MigrationState.Unknown, row, null)),
            .. halfRun
                .Where(version => survey.Folder.Graph.Find(version) is null && !survey.IsApplied(version))
                .Select(version => new MigrationStatus(version, version, MigrationState.HalfRun, null, survey.LastFailure(version)?.Error)),
        ];

        MigrationState StateOf(Migration migration) =>
            halfRun.Contains(migration.Version) ? MigrationState.HalfRun
            : edited.Contains(migration) ? MigrationState.Changed
            : !pending.Contains(migration) ? MigrationState.Applied
            : migration.Directives.Background ? MigrationState.Background
            : survey.LastFailure(migration.Version) is null ? MigrationState.Pending
            : MigrationState.Failed;
    }
}
