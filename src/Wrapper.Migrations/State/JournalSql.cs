using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Progress;

namespace Wrapper.Migrations.State;

/// <summary>
/// Builds the queries for the journal. The journal is the table <c>dbwrap_log</c>, which has one row for each attempt to run a
/// migration or other work. This class runs nothing: the caller decides in which transaction each query runs.
/// </summary>
/// <remarks>
/// A schema can contain several history tables (tables of applied migrations), and they all share one journal. The column
/// <c>history_table</c> says which history a row belongs to.
/// </remarks>
/// <param name="service">The <c>SERVICE_NAME</c> of this process, which is stored in each new row.</param>
/// <param name="secrets">Hides secrets in error messages before the messages are stored.</param>
public sealed class JournalSql(StateTables tables, string? service, SecretMasker? secrets = null)
{
    /// <summary>
    /// The version of the table's format. A later format can add columns, but must not change the existing columns. So this dbwrap can read
    /// a journal of any version, but it must not write to a journal of a later version.
    /// </summary>
    public const int FormatVersion = 1;

    /// <summary>The columns whose values change while an attempt runs.</summary>
    private const string UpdatableColumns = "outcome, error, duration_ms, half_run, statements_done, detail";

    /// <summary>The columns that are written only once, when the row is inserted.</summary>
    private const string FixedColumns = "attempt, action, version, name, direction, checksum, host, service, breaking, atomic";

    /// <summary>Leaves out the rows of ordinary migrations that were applied successfully, which are most of the table.</summary>
    private const string SkipOrdinarySuccesses =
        $"AND (outcome <> '{JournalOutcome.Succeeded}' OR breaking OR direction = 'down' OR action IN ('{JournalAction.Setting}', "
        + $"'{JournalAction.AcceptEdit}', '{JournalAction.BeforeMigrate}', '{JournalAction.AfterMigrate}', '{JournalAction.Seed}'))";

    private readonly string table = tables.Journal.Sql;
    private readonly SqlDialect dialect = tables.Journal.Dialect;
    private string? writerId;
    private int createdEntryCount;

    /// <summary>Turns a row from the query of <see cref="BuildSelect"/> into an entry.</summary>
    public static JournalEntry ParseEntry(Row row)
    {
        var action = row.Text(Column.Action);
        var version = row.Text(Column.Version);
        var name = row.Text(Column.Name);
        return new JournalEntry(action, version, name)
        {
            Id = row.Number(Column.Id),
            StartedAt = row.Time(Column.StartedAt) ?? default,
            Outcome = row.Text(Column.Outcome),
            Error = row[Column.Error],
            DurationMs = row.Number(Column.DurationMs),
            IsHalfRun = row.Flag(Column.HalfRun),
            StatementsDone = row.Number(Column.StatementsDone),
            Detail = row[Column.Detail],
            AttemptId = row.Text(Column.Attempt),
            Direction = row[Column.Direction] == "down" ? Direction.Down : Direction.Up,
            Checksum = row[Column.Checksum],
            Host = row[Column.Host],
            ServiceName = row[Column.Service],
            IsBreaking = row.Flag(Column.Breaking),
            IsAtomic = row.Flag(Column.Atomic),
        };
    }

    /// <summary>Builds the statements that create the journal table.</summary>
    public IReadOnlyList<Query> BuildCreateTable() => tables.Journal.Engine.State.CreateTable(StateTables.JournalName, tables.Journal);

    /// <summary>Builds the query that reads the entries which belong to this history table.</summary>
    /// <param name="whole">If false, the entries of ordinary migrations that were applied successfully are left out.</param>
    public Query BuildSelect(bool whole)
    {
        var startedAt = dialect.Functions.IsoTime("started_at");
        var filter = whole ? "" : SkipOrdinarySuccesses;
        var sql = $"SELECT id, {startedAt}, {UpdatableColumns}, {FixedColumns} FROM {table} WHERE history_table = $1 {filter}";
        return new Query(sql, tables.History.Name);
    }

    /// <summary>Builds a query whose only row has two columns: the highest id, and the highest format version in the table.</summary>
    public Query BuildSelectLastIdAndFormat() => new($"SELECT max(id), max(format_version) FROM {table}");

    /// <summary>
    /// Builds a query that returns a row if another process has added an entry after the entry with the given id. Entries of
    /// background migrations do not count.
    /// </summary>
    public Query BuildSelectOtherWritersSince(long id)
    {
        var patternOfOwnAttempts = $"{GetWriterId()}-%";
        var sql =
            $"SELECT 1 FROM {table} WHERE id > $1 AND history_table = $2 AND attempt NOT LIKE $3 "
            + $"AND action <> '{JournalAction.Background}'";
        return new Query(dialect.Limit(sql, maxRows: 1), id, tables.History.Name, patternOfOwnAttempts);
    }

    /// <summary>Creates an entry in memory, with a new attempt identifier. Use <see cref="BuildInsert"/> to store the entry.</summary>
    public JournalEntry CreateEntry(string action, string version, string name)
    {
        createdEntryCount++;
        return new JournalEntry(action, version, name)
        {
            AttemptId = $"{GetWriterId()}-{createdEntryCount}",
            Host = Environment.MachineName,
            ServiceName = service,
        };
    }

    /// <summary>Creates an entry in memory for work on one migration. Use <see cref="BuildInsert"/> to store the entry.</summary>
    public JournalEntry CreateEntry(string action, Migration migration, Direction direction = Direction.Up)
    {
        var entry = CreateEntry(action, migration.Version, migration.Name);
        return entry with { Direction = direction, Checksum = migration.Checksum, IsBreaking = migration.Directives.IsBreaking };
    }

    /// <summary>Builds the statement that stores a new entry.</summary>
    public Query BuildInsert(JournalEntry entry)
    {
        var sql =
            $"INSERT INTO {table} ({UpdatableColumns}, {FixedColumns}, started_at, history_table, format_version) "
            + "VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17, $18, $19)";

        // DisplayText marks a text that only people read. If the database's encoding lacks one of its characters, that character can be
        // replaced.
        object?[] values =
        [
            .. GetUpdatableValues(entry),
            entry.AttemptId,
            entry.Action,
            entry.Version,
            DisplayText.Of(entry.Name),
            entry.Direction == Direction.Up ? "up" : "down",
            entry.Checksum,
            entry.Host,
            DisplayText.Of(entry.ServiceName),
            entry.IsBreaking,
            entry.IsAtomic,
            entry.StartedAt,
            tables.History.Name,
            FormatVersion,
        ];
        return new Query(sql, values);
    }

    /// <summary>Builds the statement that stores the current outcome and progress of an entry that was inserted earlier.</summary>
    public Query BuildUpdate(JournalEntry entry)
    {
        var sql =
            $"UPDATE {table} SET outcome = $1, error = $2, duration_ms = $3, half_run = $4, statements_done = $5, detail = $6 "
            + $"WHERE id = {BuildIdSubquery("$7")}";
        object?[] values = [.. GetUpdatableValues(entry), entry.AttemptId];
        return new Query(sql, values);
    }

    /// <summary>Builds the statement that stores the result of another query in an entry's <c>detail</c> column.</summary>
    /// <param name="valueQuery">A query that returns one value and has exactly one argument, <c>$1</c>.</param>
    public Query BuildSetDetail(JournalEntry entry, Query valueQuery)
    {
        var valueAsText = dialect.Cast($"({valueQuery.Text})", SqlType.Text);
        object?[] values = [.. valueQuery.Arguments, entry.AttemptId];
        return new Query($"UPDATE {table} SET detail = {valueAsText} WHERE id = {BuildIdSubquery("$2")}", values);
    }

    /// <summary>
    /// Builds the statement that clears an entry's half-run ("partly committed") flag. It is used when a new attempt or an operator
    /// continues the work. If the entry still says "running", its process was killed, so the outcome becomes "interrupted".
    /// </summary>
    public Query BuildClearHalfRun(JournalEntry entry)
    {
        var outcome = entry.Outcome == JournalOutcome.Running ? JournalOutcome.Interrupted : entry.Outcome;
        return BuildUpdate(entry with { IsHalfRun = false, Outcome = outcome });
    }

    /// <summary>Builds the statement that deletes an entry.</summary>
    public Query BuildDelete(JournalEntry entry) => new($"DELETE FROM {table} WHERE id = {BuildIdSubquery("$1")}", entry.AttemptId);

    /// <summary>Returns this object's random prefix for attempt identifiers.</summary>
    private string GetWriterId()
    {
        writerId ??= $"{Random.Shared.NextInt64():x16}";
        return writerId;
    }

    /// <summary>Returns the values for <see cref="UpdatableColumns"/>, in the same order.</summary>
    private object?[] GetUpdatableValues(JournalEntry entry)
    {
        var error = PrepareErrorForStorage(entry.Error);

        // This query can be sent in the same round trip as the migration, before the duration is known. ElapsedArgument lets the server add
        // the time that the migration needs.
        var duration = new ElapsedArgument(entry.DurationMs);
        return [entry.Outcome, error, duration, entry.IsHalfRun, entry.StatementsDone, entry.Detail];
    }

    private DisplayText? PrepareErrorForStorage(string? error)
    {
        if (error is null)
        {
            return null;
        }

        var maskedError = secrets?.Mask(error) ?? error;

        // Some engines reject a NUL character in a text column.
        return new DisplayText(maskedError.Replace('\0', ' '));
    }

    /// <summary>
    /// Builds a subquery that finds the id of the row with an attempt identifier. The column <c>attempt</c> has no index. The search
    /// is quick anyway, because it goes backwards along the primary key and the row is always a recent row.
    /// </summary>
    /// <param name="attemptParameter">The SQL parameter for the attempt identifier, such as <c>$1</c>.</param>
    private string BuildIdSubquery(string attemptParameter)
    {
        var newestFirst = $"SELECT id FROM {table} WHERE attempt = {attemptParameter} ORDER BY id DESC";
        var newestOnly = dialect.Limit(newestFirst, maxRows: 1);

        // The outer statement changes the same table that this subquery reads. Some databases need a special syntax for that.
        return dialect.SubqueryOnChangedTable(newestOnly);
    }

    /// <summary>The positions of the columns in the result of <see cref="BuildSelect"/>.</summary>
    private static class Column
    {
        public const int Id = 0;
        public const int StartedAt = 1;
        public const int Outcome = 2;
        public const int Error = 3;
        public const int DurationMs = 4;
        public const int HalfRun = 5;
        public const int StatementsDone = 6;
        public const int Detail = 7;
        public const int Attempt = 8;
        public const int Action = 9;
        public const int Version = 10;
        public const int Name = 11;
        public const int Direction = 12;
        public const int Checksum = 13;
        public const int Host = 14;
        public const int Service = 15;
        public const int Breaking = 16;
        public const int Atomic = 17;
    }
}
