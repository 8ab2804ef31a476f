using System.Globalization;
using System.Text;
using Wrapper.Migrations.Locking;

namespace Wrapper.LifeCycle.Migrating;

/// <summary>
/// A run that fails and leaves the schema without a table is kept in a mark. With the journal in it, some migrators would refuse
/// that schema for good.
/// </summary>
internal static class FirstFailureMarker
{
    public static Query Select(DatabaseStatus survey) => Mark(survey).Find;

    /// <param name="rows">The result of <see cref="Select"/>.</param>
    public static JournalEntry? Interpret(IReadOnlyList<Row> rows) =>
        rows is [var row]
        && row.Text(0).Length % 2 == 0
        && row.Text(0).All(char.IsAsciiHexDigit)
        && Encoding.UTF8.GetString(Convert.FromHexString(row.Text(0))).Split('\0') is [_, _, _, _, _, _, _, _] fields
        && new Row([.. fields.Select(field => field == "" ? null : field)]) is var stored
            ? new JournalEntry(JournalAction.Command, "", stored.Text(0))
            {
                Attempt = stored.Text(1),
                Outcome = stored.Text(2),
                StartedAt = stored.Time(3) ?? default,
                DurationMs = stored.Number(4),
                Host = stored[5],
                Service = stored[6],
                Error = stored[7],
                Atomic = false,
            }
            : null;

    /// <returns>False if the journal can take it.</returns>
    public static bool TryKeep(LockedDatabase database, JournalEntry run)
    {
        var (connection, home) = (database.Connection, database.Status.State.Tables.Journal);
        if (
            run.Outcome == JournalOutcome.Succeeded
            || database.HasJournal
            || connection.Read(home.Engine.State.SelectTables(home.Schema)).Count > 0
        )
        {
            return false;
        }

        string?[] fields =
        [
            run.Name,
            run.Attempt,
            run.Outcome,
            MessageText.Timestamp(run.StartedAt),
            run.DurationMs.ToString(CultureInfo.InvariantCulture),
            run.Host,
            run.Service,
            database.Context.Secrets.Apply(run.Error ?? "").Replace('\0', ' '),
        ];
        var mark = Mark(database.Status, Encoding.UTF8.GetBytes(string.Join('\0', fields)));
        database.Write(connection.State.PlanCreation(home, [mark.Clear, .. mark.Set]));
        return true;
    }

    /// <summary>The writes that move a kept run into the journal, which is about to be created.</summary>
    public static Query[] Move(LockedDatabase database) =>
        !database.HasJournal && Interpret(database.Connection.Read(Select(database.Status))) is { } run
            ? [database.Journal.Insert(run), Mark(database.Status).Clear]
            : [];

    private static StateMarker Mark(DatabaseStatus survey, byte[]? note = null) =>
        ExternalMigratorJournal.Mark(survey, "dbwrap_failed", note);
}
