using Npgsql;
using Serilog;
using Serilog.Events;

namespace Wrapper.Postgres.Protocol;

/// <summary>
/// Logs the notices and warnings that PostgreSQL sends while a statement runs. The user sees warnings, and also the messages of a
/// migration's own <c>RAISE NOTICE</c>. Routine notices, such as "table does not exist, skipping", are logged at the debug level.
/// </summary>
internal static class ServerNotices
{
    public static void Log(ILogger log, PostgresNotice notice) =>
        log.Write(ChooseLevel(notice), "PostgreSQL says: {Notice}", notice.MessageText);

    private static LogEventLevel ChooseLevel(PostgresNotice notice)
    {
        if (notice.InvariantSeverity == "WARNING" && !IsUnhelpfulWarning(notice))
        {
            return LogEventLevel.Warning;
        }

        var isRaisedByMigration = notice.Routine == CommandErrors.RaiseRoutine;
        return isRaisedByMigration ? LogEventLevel.Information : LogEventLevel.Debug;
    }

    /// <summary>
    /// Returns whether a warning would only confuse the user. A BEGIN inside a transaction and a COMMIT outside a transaction are normal,
    /// because dbwrap opens and ends transactions too. A crash of the server is reported anyway, as a lost connection.
    /// </summary>
    private static bool IsUnhelpfulWarning(PostgresNotice notice) =>
        notice.SqlState
            is PostgresErrorCodes.ActiveSqlTransaction
                or PostgresErrorCodes.NoActiveSqlTransaction
                or PostgresErrorCodes.CrashShutdown;
}
