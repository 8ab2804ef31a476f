using Wrapper.Migrations.Databases;

namespace Wrapper.Migrations.Folders;

/// <summary>
/// The table in which a format records what is applied. It only writes SQL and interprets rows; the runner decides
/// in which transaction that SQL runs.
/// </summary>
public abstract class HistoryTable
{
    public abstract string DefaultName { get; }

    /// <summary>If not, the journal supplies them from first sight.</summary>
    public abstract bool StoresChecksums { get; }

    /// <summary>Whether the table holds one high-water mark, and not a row for each version.</summary>
    public virtual bool KeepsOnlyLatest => false;

    /// <summary>Whether a table with these columns is this format's.</summary>
    public abstract bool Fits(IReadOnlyList<string> columns);

    public abstract Query Select(TableLocation table, MigrationFolder folder);

    /// <summary>Only each version and its file's <see cref="Migration.Checksum"/>, where <see cref="Interpret"/> can do with that.</summary>
    public virtual Query? SelectChecksums(TableLocation table) => null;

    /// <summary>
    /// For a table without checksums: <see cref="AppliedMigration.AppliedAt"/> of one migration, with one argument. The journal keeps
    /// it, and so knows when the format's own tool has applied the migration anew.
    /// </summary>
    public virtual Query? SelectAppliedAt(TableLocation table, MigrationFolder folder, Migration migration) => null;

    /// <param name="rows">The result of <see cref="Select"/>.</param>
    public abstract History Interpret(IReadOnlyList<Row> rows, MigrationFolder folder);

    /// <summary>Records a migration as applied, replacing any mark of <see cref="MarkUnfinished"/>.</summary>
    public abstract IReadOnlyList<Query> Record(TableLocation table, MigrationFolder folder, Migration migration, TimeSpan duration);

    /// <summary>Records a migration as not applied, whether it was applied, unfinished or absent.</summary>
    public abstract IReadOnlyList<Query> Erase(TableLocation table, MigrationFolder folder, Migration migration);

    /// <summary>
    /// Tells the format's own tool that a migration has begun which cannot be rolled back. May be called again for the same one.
    /// </summary>
    public virtual IReadOnlyList<Query> MarkUnfinished(TableLocation table, MigrationFolder folder, Migration migration) => [];

    /// <summary>By default, the history reads as if the covered migrations had run one by one.</summary>
    public virtual IReadOnlyList<Query> RecordSquashedBaseline(TableLocation table, MigrationFolder folder, SquashedBaseline shortcut, TimeSpan duration) =>
        [.. shortcut.Covers.SelectMany(migration => Record(table, folder, migration, TimeSpan.Zero))];

    /// <summary>Makes the stored checksum that of the file as it is now.</summary>
    public virtual IReadOnlyList<Query> AcceptEdit(TableLocation table, MigrationFolder folder, Migration migration) => [];

    public virtual bool ChecksumMatches(string stored, Migration migration, TableLocation table) =>
        stored == (migration.ToolChecksum ?? migration.Checksum);
}

/// <summary>What a history table says.</summary>
/// <param name="Dirty">Versions that the table marks as begun or failed, and not rolled back.</param>
public sealed record History(IReadOnlyList<AppliedMigration> Applied, IReadOnlyList<string> Dirty)
{
    public static History Empty { get; } = new([], []);

    /// <summary>What the rows have shown about <see cref="TableLocation.FileNamePrefix"/>, or null if the format has no prefix.</summary>
    public string? FileNamePrefix { get; init; }
}

public sealed record AppliedMigration(string Version)
{
    public string? Name { get; init; }

    /// <summary>Null where the table has none for this row.</summary>
    public string? Checksum { get; init; }

    /// <summary>As the table holds it: only <c>status</c> pays for parsing it.</summary>
    public string? AppliedAt { get; init; }

    public long? DurationMs { get; init; }
}
