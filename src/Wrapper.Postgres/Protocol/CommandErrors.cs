using System.Net.Sockets;
using Npgsql;

namespace Wrapper.Postgres.Protocol;

/// <summary>
/// Turns the exception of a failed query or statement into a <see cref="DatabaseException"/>. The kind of that exception tells the
/// caller what can be done, such as connecting again or retrying after a lock conflict.
/// </summary>
/// <remarks>
/// The SQLSTATE code alone is not always enough, because a migration can raise any code itself. PostgreSQL also reports the routine,
/// which is the function in the server's own source code that has raised the error.
/// </remarks>
internal static class CommandErrors
{
    /// <summary>The server's routine that carries out PL/pgSQL's <c>RAISE</c>.</summary>
    public const string RaiseRoutine = "exec_stmt_raise";

    /// <summary>The server's routine that refuses a statement such as <c>VACUUM</c> inside a transaction or a function.</summary>
    private const string RefuseInTransactionRoutine = "PreventInTransactionBlock";

    private const string TransactionTimeoutCode = "25P04";
    private const string UncommittedEnumValueCode = "55P04";
    private const string ConnectionErrorCodePrefix = "08";

    /// <summary>Translates an exception that Npgsql has thrown on an open connection.</summary>
    /// <param name="script">The script that contains <paramref name="statement"/>.</param>
    /// <param name="statement">The migration's statement that has failed, or null if a query of dbwrap's own has failed.</param>
    public static DatabaseException Translate(Exception error, SqlScript? script, Statement? statement)
    {
        // Npgsql sometimes wraps the server's error in another exception.
        var serverError = error as PostgresException ?? error.InnerException as PostgresException;
        if (serverError is null)
        {
            return TranslateLostConnection(error);
        }

        var message = $"{serverError.MessageText} ({serverError.SqlState})";
        var notes = ListDetails(serverError);
        if (script is null || statement is null)
        {
            return new DatabaseException(Classify(serverError, isProcedural: false), message, serverError) { Notes = notes };
        }

        var advice = FindAdvice(serverError);
        if (advice is not null)
        {
            notes.Add(advice);
        }

        // The server's Position counts characters from 1 within the statement. Offset counts bytes from 0 within the script. Advance(start,
        // n) returns the byte offset of the place that is n characters after start.
        var errorOffset = script.Source.Advance(statement.Start, serverError.Position - 1);
        var kind = Classify(serverError, script.Analyze(statement).IsProcedural);
        return new DatabaseException(kind, message, serverError) { Offset = Math.Min(statement.End, errorOffset), Notes = notes };
    }

    /// <summary>Translates an exception that contains no answer from the server.</summary>
    public static DatabaseException TranslateLostConnection(Exception error)
    {
        var message = DescribeNetworkError(error.GetBaseException());
        return new DatabaseException(DatabaseErrorKind.Unreachable, message, error);
    }

    /// <summary>Returns whether the server has refused a text because the database's encoding lacks one of its characters.</summary>
    public static bool IsUntranslatableCharacter(DatabaseException error) =>
        error.InnerException is PostgresException { SqlState: PostgresErrorCodes.UntranslatableCharacter };

    /// <summary>Chooses the kind of an error that the server has reported.</summary>
    /// <param name="isProcedural">Whether the failed statement runs code, as <c>DO</c> and <c>CALL</c> do.</param>
    private static DatabaseErrorKind Classify(PostgresException error, bool isProcedural)
    {
        // transaction_timeout ends the session. Connecting again is useless, because the next session would end at the same place.
        if (error.SqlState == TransactionTimeoutCode)
        {
            return DatabaseErrorKind.InvalidStatement;
        }

        if (HasEndedSession(error))
        {
            return DatabaseErrorKind.Unreachable;
        }

        // A migration can RAISE any code, so such a code says nothing about the real cause. For example, RAISE with the code of a deadlock
        // is no reason to retry.
        if (error.Routine == RaiseRoutine && error.SqlState != PostgresErrorCodes.InsufficientPrivilege)
        {
            return DatabaseErrorKind.InvalidStatement;
        }

        // The property "Where" contains the call stack of a DO block or a function. Without a call stack, the refused statement is directly
        // in the migration. So it can succeed if dbwrap runs it outside the transaction.
        if (IsRefusedInTransaction(error) && error.Where is null)
        {
            return DatabaseErrorKind.NeedsOwnTransaction;
        }

        return error.SqlState switch
        {
            PostgresErrorCodes.LockNotAvailable => DatabaseErrorKind.LockConflict,
            PostgresErrorCodes.DeadlockDetected => DatabaseErrorKind.LockConflict,
            PostgresErrorCodes.SerializationFailure => DatabaseErrorKind.LockConflict,

            // A DO block or a procedure has tried to commit, which is possible only outside a transaction.
            PostgresErrorCodes.InvalidTransactionTermination when isProcedural => DatabaseErrorKind.NeedsOwnTransaction,

            // A value from ALTER TYPE … ADD VALUE cannot be used until its transaction has committed.
            UncommittedEnumValueCode => DatabaseErrorKind.NeedsEarlierCommit,
            PostgresErrorCodes.InsufficientPrivilege => DatabaseErrorKind.PermissionDenied,

            // This includes a lack of resources, a timeout, a cancelled statement, and the server's internal errors.
            _ => DatabaseErrorKind.InvalidStatement,
        };
    }

    /// <summary>
    /// Returns whether the connection is closed after this error. A SQLSTATE of class 08, "connection exception", does not prove that. The
    /// migration might have raised it, or it might be about another server, as with <c>postgres_fdw</c>.
    /// </summary>
    private static bool HasEndedSession(PostgresException error)
    {
        var severity = error.InvariantSeverity ?? error.Severity;
        if (severity is "FATAL" or "PANIC")
        {
            return true;
        }

        // A pooler's own errors name no routine, and the pooler closes the connection after them.
        return error.SqlState.StartsWith(ConnectionErrorCodePrefix, StringComparison.Ordinal) && error.Routine is null;
    }

    private static bool IsRefusedInTransaction(PostgresException error) =>
        error.SqlState == PostgresErrorCodes.ActiveSqlTransaction && error.Routine == RefuseInTransactionRoutine;

    private static List<string> ListDetails(PostgresException error)
    {
        var details = new List<string>();
        if (error.Detail is not null)
        {
            details.Add($"Detail: {error.Detail}");
        }

        if (error.Hint is not null)
        {
            details.Add($"Hint: {error.Hint}");
        }

        if (error.Where is not null)
        {
            details.Add($"Context: {error.Where}");
        }

        return details;
    }

    /// <summary>Returns advice to the author of a migration, or null if dbwrap has no advice for this error.</summary>
    private static string? FindAdvice(PostgresException error)
    {
        if (error.SqlState == TransactionTimeoutCode)
        {
            return "If it needs longer, begin the file with: SET transaction_timeout = 0;";
        }

        if (error.SqlState == PostgresErrorCodes.QueryCanceled && error.MessageText.Contains("timeout", StringComparison.OrdinalIgnoreCase))
        {
            return "If it needs longer, begin the file with: SET statement_timeout = 0;";
        }

        if (IsRefusedInTransaction(error) && error.Where is not null)
        {
            // This continues the server's message, such as "VACUUM cannot run inside a transaction block".
            return "Nor can it ever run inside a DO block or a function. Write it as a statement of its own.";
        }

        return null;
    }

    private static string DescribeNetworkError(Exception cause) =>
        cause switch
        {
            TimeoutException => "no answer in time",
            SocketException { SocketErrorCode: SocketError.TimedOut or SocketError.WouldBlock } => "no answer in time",
            EndOfStreamException => "the server closed the connection",
            _ => cause.Message,
        };
}
