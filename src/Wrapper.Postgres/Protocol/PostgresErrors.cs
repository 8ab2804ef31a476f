using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography;
using Npgsql;
using Wrapper.Postgres.Connecting;

namespace Wrapper.Postgres.Protocol;

/// <summary>Sorts what Npgsql throws by what can be done about it.</summary>
internal static class PostgresErrors
{
    public static DatabaseException OfLogin(Exception error, PostgresAddress address)
    {
        if (error is PostgresException server)
        {
            var fault = server switch
            {
                { SqlState: "3D000" } => DatabaseErrorKind.UnknownDatabase,
                { SqlState: ['2', '8', ..] or ['4', '2', ..] or ['2', '2', ..] or "0A000" } => DatabaseErrorKind.LoginRefused,

                // PgBouncer has one code for all that it refuses.
                { SqlState: "08P01" } when Says(server, "no such database") || Says(server, "does not exist") => DatabaseErrorKind.UnknownDatabase,
                { SqlState: "08P01" } when Says(server, "authentication") || Says(server, "no such user") || Says(server, "unsupported") =>
                    DatabaseErrorKind.LoginRefused,
                _ => DatabaseErrorKind.Unreachable,
            };
            var encode = address.Password?.Any("%@/?#:".Contains) == true ? " In a URL, percent-encode any of % @ / ? # : in it." : "";
            return new DatabaseException(fault, $"{server.MessageText} ({server.SqlState})", error)
            {
                IsAnswer = true,
                Notes = server.SqlState == "28P01" ? [$"Check the user and the password.{encode}"] : [],
            };
        }

        var cause = error.GetBaseException();
        var isTls =
            Chain(error)
                .Any(inner =>
                    inner is AuthenticationException or CryptographicException or FileNotFoundException or DirectoryNotFoundException
                ) || error is not (NpgsqlException or IOException or SocketException or TimeoutException);
        return isTls || error is NpgsqlException { InnerException: null }
            ? new DatabaseException(DatabaseErrorKind.LoginRefused, cause.Message, error)
            {
                Notes =
                [
                    isTls || cause.Message.Contains("SSL", StringComparison.Ordinal) ? "Check sslmode and the certificate files."
                    : cause.Message.Contains("method is not allowed", StringComparison.Ordinal)
                        ? "require_auth or channel_binding forbids what the server asks for, or dbwrap lacks it. No password was sent."
                    : "Check the URL and the password.",
                ],
            }
            : Lost(error);
    }

    public static DatabaseException OfCommand(Exception error, SqlScript? script = null, Statement? statement = null)
    {
        if ((error as PostgresException ?? error.InnerException as PostgresException) is not { } server)
        {
            return Lost(error);
        }

        var fault = FaultOf(server, isProcedural: statement is not null && script!.Analyze(statement).IsProcedural);
        string?[] notes =
        [
            Labelled("Detail", server.Detail),
            Labelled("Hint", server.Hint),
            Labelled("Context", server.Where),
            statement is null ? null : Advice(server),
        ];
        return new DatabaseException(fault, $"{server.MessageText} ({server.SqlState})", server)
        {
            Offset = statement is null ? null : Math.Min(statement.End, script!.Source.Advance(statement.Start, server.Position - 1)),
            Notes = [.. notes.OfType<string>()],
        };
    }

    public static bool LacksCharacter(DatabaseException error) => error.InnerException is PostgresException { SqlState: "22P05" };

    /// <summary>Only the severity tells that this session has ended: any code may also be raised, or come from a foreign server.</summary>
    private static DatabaseErrorKind FaultOf(PostgresException error, bool isProcedural) =>
        error switch
        {
            // transaction_timeout ends the session, and would end the next one at the same place.
            { SqlState: "25P04" } => DatabaseErrorKind.InvalidStatement,
            _ when (error.InvariantSeverity ?? error.Severity) is "FATAL" or "PANIC" => DatabaseErrorKind.Unreachable,

            // A pooler's own errors name no routine, and it closes the connection after them.
            { SqlState: ['0', '8', ..], Routine: null } => DatabaseErrorKind.Unreachable,
            { Routine: "exec_stmt_raise", SqlState: not "42501" } => DatabaseErrorKind.InvalidStatement,
            { SqlState: "55P03" or "40P01" or "40001" } => DatabaseErrorKind.LockConflict,
            { SqlState: "25001", Routine: "PreventInTransactionBlock", Where: null } => DatabaseErrorKind.NeedsOwnTransaction,
            { SqlState: "2D000" } when isProcedural => DatabaseErrorKind.NeedsOwnTransaction,
            { SqlState: "55P04" } => DatabaseErrorKind.NeedsEarlierCommit,
            { SqlState: "42501" } => DatabaseErrorKind.PermissionDenied,

            // That includes a lack of resources (53), a timeout or a cancel (57), and the system's and internal errors (58, F0, XX).
            _ => DatabaseErrorKind.InvalidStatement,
        };

    private static string? Advice(PostgresException error) =>
        error switch
        {
            { SqlState: "25P04" } => "If it needs longer, begin the file with: SET transaction_timeout = 0;",
            { SqlState: "57014" } when Says(error, "timeout") => "If it needs longer, begin the file with: SET statement_timeout = 0;",
            { SqlState: "25001", Routine: "PreventInTransactionBlock", Where: not null } =>
                "Nor can it ever run inside a DO block or a function. Write it as a statement of its own.",
            _ => null,
        };

    private static DatabaseException Lost(Exception error) =>
        new(
            DatabaseErrorKind.Unreachable,
            error.GetBaseException() switch
            {
                TimeoutException or SocketException { SocketErrorCode: SocketError.TimedOut or SocketError.WouldBlock } =>
                    "no answer in time",
                EndOfStreamException => "the server closed the connection",
                var cause => cause.Message,
            },
            error
        );

    private static IEnumerable<Exception> Chain(Exception? error) => error is null ? [] : Chain(error.InnerException).Prepend(error);

    private static bool Says(PostgresException error, string words) =>
        error.MessageText.Contains(words, StringComparison.OrdinalIgnoreCase);

    private static string? Labelled(string label, string? text) => text is null ? null : $"{label}: {text}";
}
