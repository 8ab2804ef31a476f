using Wrapper.Migrations.Databases;

namespace Wrapper.Migrations.Folders;

/// <summary>
/// Describes the table in which one migration tool records the applied migrations, such as <c>flyway_schema_history</c>. Each
/// <see cref="MigrationFormat"/> has a subclass. A subclass only builds queries and parses rows. It runs nothing, so the caller decides
/// in which transaction each query runs.
/// </summary>
public abstract class HistoryTable
{
    /// <summary>The name of the table, unless the user chooses another name with <c>--table</c>.</summary>
    public abstract string DefaultName { get; }

    /// <summary>
    /// Whether the table has a checksum column. Without one, dbwrap's journal (<c>dbwrap_log</c>) stores each file's checksum when
    /// dbwrap first sees that the file is applied.
    /// </summary>
    public abstract bool StoresChecksums { get; }

    /// <summary>Whether the table contains only the highest applied version, and not one row for each applied migration.</summary>
    public virtual bool StoresOnlyHighestVersion => false;

    /// <summary>
    /// Returns whether an existing table with these columns belongs to this tool. The name is not enough, because several tools call
    /// their table <c>schema_migrations</c>.
    /// </summary>
    public abstract bool MatchesColumns(IReadOnlyList<string> columns);

    /// <summary>Builds the query that reads the table. <see cref="ParseRows"/> parses the result.</summary>
    public abstract Query BuildSelect(TableLocation table, MigrationFolder folder);

    /// <summary>
    /// Builds a cheaper query that reads only each version and its <see cref="Migration.Checksum"/>. <see cref="ParseRows"/> must accept
    /// these rows too. Returns null if the format has no such query.
    /// </summary>
    public virtual Query? BuildSelectChecksums(TableLocation table) => null;

    /// <summary>
    /// Builds a query that reads when one migration was applied. The query must have exactly one argument. Returns null if the table has no
    /// such time, or if the table stores checksums and so does not need the query.
    /// dbwrap copies the time into its journal (<c>dbwrap_log</c>). If the two times differ later, the other tool has reverted the
    /// migration and applied it again.
    /// </summary>
    public virtual Query? BuildSelectAppliedAt(TableLocation table, MigrationFolder folder, Migration migration) => null;

    /// <summary>Turns the result of <see cref="BuildSelect"/> into the list of applied migrations.</summary>
    public abstract History ParseRows(IReadOnlyList<Row> rows, MigrationFolder folder);

    /// <summary>Builds the statements that record a migration as applied. They also remove any mark that it is unfinished.</summary>
    public abstract IReadOnlyList<Query> BuildMarkApplied(
        TableLocation table,
        MigrationFolder folder,
        Migration migration,
        TimeSpan duration
    );

    /// <summary>
    /// Builds the statements that record a migration as not applied. They must work whether the migration is applied, is marked as
    /// unfinished, or is not in the table at all.
    /// </summary>
    public abstract IReadOnlyList<Query> BuildMarkNotApplied(TableLocation table, MigrationFolder folder, Migration migration);

    /// <summary>
    /// Builds the statements that mark a migration as begun, in the same way as the tool itself does. dbwrap writes this mark before it
    /// runs SQL that cannot be rolled back. It might write the mark more than once for a migration. The list is empty if the table has no
    /// such mark.
    /// </summary>
    public virtual IReadOnlyList<Query> BuildMarkUnfinished(TableLocation table, MigrationFolder folder, Migration migration) => [];

    /// <summary>
    /// Builds the statements that record a run of a squashed baseline, which is one script that replaces many old migrations. By
    /// default, the table then looks as if the old migrations had run one by one.
    /// </summary>
    public virtual IReadOnlyList<Query> BuildMarkBaselineApplied(
        TableLocation table,
        MigrationFolder folder,
        SquashedBaseline baseline,
        TimeSpan duration
    )
    {
        var queries = new List<Query>();
        foreach (var migration in baseline.ReplacedMigrations)
        {
            queries.AddRange(BuildMarkApplied(table, folder, migration, duration: TimeSpan.Zero));
        }

        return queries;
    }

    /// <summary>
    /// Builds the statements that replace the stored checksum with the checksum that the file has now. The list is empty if the table
    /// stores no checksums.
    /// </summary>
    public virtual IReadOnlyList<Query> BuildUpdateChecksum(TableLocation table, MigrationFolder folder, Migration migration) => [];

    /// <summary>Returns whether a migration's file is unchanged since the migration was applied.</summary>
    /// <param name="storedChecksum">The checksum in the migration's row.</param>
    public virtual bool ChecksumMatches(string storedChecksum, Migration migration, TableLocation table)
    {
        var currentChecksum = migration.ToolChecksum ?? migration.Checksum;
        return storedChecksum == currentChecksum;
    }
}
