using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Progress;

namespace Wrapper.Migrations.State;

/// <summary>The SQL of <c>dbwrap_log</c>. Histories in one schema share it, and each sees only its own rows.</summary>
public sealed class Journal(StateTables tables, string? service, SecretMasker? secrets = null)
{
    /// <summary>A later format only adds columns, so rows of any version can be read; but only ours are safe to add to.</summary>
    public const int FormatVersion = 1;

    private const string Changing = "outcome, error, duration_ms, half_run, statements_done, detail";
    private const string Fixed = "attempt, action, version, name, direction, checksum, host, service, breaking, atomic";

    private const string Notable =
        $"AND (outcome <> '{JournalOutcome.Succeeded}' OR breaking OR direction = 'down' OR action IN ('{JournalAction.Setting}', "
        + $"'{JournalAction.AcceptEdit}', '{JournalAction.BeforeMigrate}', '{JournalAction.AfterMigrate}', '{JournalAction.Seed}'))";

    private readonly string table = tables.Journal.Sql;
    private readonly SqlDialect dialect = tables.Journal.Dialect;
    private string? run;
    private int attempts;

    private string Run => run ??= $"{Random.Shared.NextInt64():x16}";

    public static JournalEntry Interpret(Row row) =>
        new(row.Text(9), row.Text(10), row.Text(11))
        {
            Id = row.Number(0),
            StartedAt = row.Time(1) ?? default,
            Outcome = row.Text(2),
            Error = row[3],
            DurationMs = row.Number(4),
            HalfRun = row.Flag(5),
            StatementsDone = row.Number(6),
            Detail = row[7],
            Attempt = row.Text(8),
            Direction = row[12] == "down" ? Direction.Down : Direction.Up,
            Checksum = row[13],
            Host = row[14],
            Service = row[15],
            Breaking = row.Flag(16),
            Atomic = row.Flag(17),
        };

    public IReadOnlyList<Query> Create() => tables.Journal.Engine.State.CreateTable(StateTables.JournalName, tables.Journal);

    /// <param name="whole">Otherwise the rows of migrations that simply succeeded are left out: they are most of the table.</param>
    public Query Select(bool whole)
    {
        var startedAt = tables.Journal.Dialect.Functions.IsoTime("started_at");
        var notable = whole ? "" : Notable;
        return new($"SELECT id, {startedAt}, {Changing}, {Fixed} FROM {table} WHERE history_table = $1 {notable}", tables.History.Name);
    }

    /// <summary>The last row's id, and the newest format in use.</summary>
    public Query SelectExtent() => new($"SELECT max(id), max(format_version) FROM {table}");

    /// <summary>Gives a row if another process has migrated since the given row.</summary>
    public Query SelectOthersSince(long id) =>
        new(
            dialect.Limit(
                $"SELECT 1 FROM {table} WHERE id > $1 AND history_table = $2 AND attempt NOT LIKE $3 "
                    + $"AND action <> '{JournalAction.Background}'",
                maxRows: 1
            ),
            id,
            tables.History.Name,
            Run + "-%"
        );

    /// <summary>A new entry, signed by this process. Nothing is written yet.</summary>
    public JournalEntry Begin(string action, string version, string name) =>
        new(action, version, name)
        {
            Attempt = $"{Run}-{++attempts}",
            Host = Environment.MachineName,
            Service = service,
        };

    public JournalEntry Begin(string action, Migration migration, Direction direction = Direction.Up) =>
        Begin(action, migration.Version, migration.Name) with
        {
            Direction = direction,
            Checksum = migration.Checksum,
            Breaking = migration.Directives.Breaking,
        };

    public Query Insert(JournalEntry entry) =>
        new(
            $"INSERT INTO {table} ({Changing}, {Fixed}, started_at, history_table, format_version) "
                + "VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17, $18, $19)",
            [
                .. ChangingValues(entry),
                entry.Action,
                entry.Version,
                DisplayText.Of(entry.Name),
                entry.Direction == Direction.Up ? "up" : "down",
                entry.Checksum,
                entry.Host,
                DisplayText.Of(entry.Service),
                entry.Breaking,
                entry.Atomic,
                entry.StartedAt,
                tables.History.Name,
                FormatVersion,
            ]
        );

    public Query Update(JournalEntry entry) =>
        new(
            $"UPDATE {table} SET outcome = $1, error = $2, duration_ms = $3, half_run = $4, statements_done = $5, detail = $6 "
                + $"WHERE id = {IdOfAttempt("$7")}",
            ChangingValues(entry)
        );

    /// <summary>Notes in an entry's <c>detail</c> what a query with one argument gives.</summary>
    public Query Note(JournalEntry entry, Query value) =>
        new(
            $"UPDATE {table} SET detail = {dialect.Cast($"({value.Text})", SqlType.Text)} WHERE id = {IdOfAttempt("$2")}",
            [.. value.Arguments, entry.Attempt]
        );

    public Query Delete(JournalEntry entry) => new($"DELETE FROM {table} WHERE id = {IdOfAttempt("$1")}", entry.Attempt);

    /// <summary>Ends a half-run entry, because a new attempt or an operator takes over from it.</summary>
    public Query Settle(JournalEntry entry) =>
        Update(
            entry with
            {
                HalfRun = false,
                Outcome = entry.Outcome == JournalOutcome.Running ? JournalOutcome.Interrupted : entry.Outcome,
            }
        );

    private object?[] ChangingValues(JournalEntry entry) =>
        [
            entry.Outcome,
            entry.Error is { } error ? new DisplayText((secrets?.Apply(error) ?? error).Replace('\0', ' ')) : null,
            new ElapsedArgument(entry.DurationMs),
            entry.HalfRun,
            entry.StatementsDone,
            entry.Detail,
            entry.Attempt,
        ];

    // The row is a recent one, so a walk back along the primary key needs no second index.
    private string IdOfAttempt(string parameter) =>
        dialect.SubqueryOnChangedTable(dialect.Limit($"SELECT id FROM {table} WHERE attempt = {parameter} ORDER BY id DESC", maxRows: 1));
}
