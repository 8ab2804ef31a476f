using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography;
using Npgsql;
using Wrapper.Postgres.Connecting;

namespace Wrapper.Postgres.Protocol;

/// <summary>
/// Turns the exception of a failed login into a <see cref="DatabaseException"/>. The kind of that exception tells the caller whether
/// to wait for the server, to create the database, or to give up.
/// </summary>
internal static class LoginErrors
{
    private const string CharactersToEncodeInUrl = "%@/?#:";

    /// <summary>
    /// The classes of SQLSTATE codes with which a server refuses a login: 28 for a failed authentication, 42 for a missing privilege
    /// or an unknown setting, and 22 for a setting with an invalid value. The class is the first two characters of a code.
    /// </summary>
    private static readonly string[] RefusalClasses = ["28", "42", "22"];

    public static DatabaseException Translate(Exception error, PostgresAddress address)
    {
        if (error is PostgresException serverError)
        {
            return TranslateServerError(serverError, address);
        }

        // An NpgsqlException without a cause means that Npgsql itself has refused to go on, for example for lack of a password.
        var isRefusedByDriver = error is NpgsqlException && error.InnerException is null;
        var isTlsError = IsTlsError(error);
        if (!isRefusedByDriver && !isTlsError)
        {
            return CommandErrors.TranslateLostConnection(error);
        }

        var message = error.GetBaseException().Message;
        return new DatabaseException(DatabaseErrorKind.LoginRefused, message, error) { Notes = [ChooseAdvice(message, isTlsError)] };
    }

    private static DatabaseException TranslateServerError(PostgresException error, PostgresAddress address)
    {
        var isWrongPassword = error.SqlState == PostgresErrorCodes.InvalidPassword;
        return new DatabaseException(Classify(error), $"{error.MessageText} ({error.SqlState})", error)
        {
            IsReportedByServer = true,
            Notes = isWrongPassword ? [AdviseOnPassword(address.Password)] : [],
        };
    }

    private static DatabaseErrorKind Classify(PostgresException error)
    {
        if (error.SqlState == PostgresErrorCodes.InvalidCatalogName)
        {
            return DatabaseErrorKind.UnknownDatabase;
        }

        var isInRefusalClass = RefusalClasses.Any(codeClass => error.SqlState.StartsWith(codeClass, StringComparison.Ordinal));
        if (isInRefusalClass || error.SqlState == PostgresErrorCodes.FeatureNotSupported)
        {
            return DatabaseErrorKind.LoginRefused;
        }

        if (error.SqlState == PostgresErrorCodes.ProtocolViolation)
        {
            return ClassifyPoolerMessage(error.MessageText);
        }

        // For example, the server is starting up or has too many connections.
        return DatabaseErrorKind.Unreachable;
    }

    /// <summary>Classifies a refusal by its text, because PgBouncer uses the code of a protocol violation for every refusal.</summary>
    private static DatabaseErrorKind ClassifyPoolerMessage(string message)
    {
        if (ContainsAny(message, "no such database", "does not exist"))
        {
            return DatabaseErrorKind.UnknownDatabase;
        }

        if (ContainsAny(message, "authentication", "no such user", "unsupported"))
        {
            return DatabaseErrorKind.LoginRefused;
        }

        return DatabaseErrorKind.Unreachable;
    }

    private static bool ContainsAny(string message, params string[] phrases) =>
        phrases.Any(phrase => message.Contains(phrase, StringComparison.OrdinalIgnoreCase));

    private static string AdviseOnPassword(string? password)
    {
        const string Advice = "Check the user and the password.";
        var mightNeedEncoding = password is not null && password.Any(CharactersToEncodeInUrl.Contains);
        return mightNeedEncoding ? $"{Advice} In a URL, percent-encode any of % @ / ? # : in it." : Advice;
    }

    /// <summary>
    /// Returns whether the login failed in the TLS handshake, or while loading a certificate or a key. Those steps can throw many types of
    /// exception. So any exception that is not from Npgsql or from the network is also treated as a TLS error.
    /// </summary>
    private static bool IsTlsError(Exception error)
    {
        Exception? cause = error;
        while (cause is not null)
        {
            if (cause is AuthenticationException or CryptographicException or FileNotFoundException or DirectoryNotFoundException)
            {
                return true;
            }

            cause = cause.InnerException;
        }

        return error is not (NpgsqlException or IOException or SocketException or TimeoutException);
    }

    private static string ChooseAdvice(string message, bool isTlsError)
    {
        if (isTlsError || message.Contains("SSL", StringComparison.Ordinal))
        {
            return "Check sslmode and the certificate files.";
        }

        if (message.Contains("method is not allowed", StringComparison.Ordinal))
        {
            // The server wants an authentication method that the URL's settings forbid, or that dbwrap does not support.
            return "require_auth or channel_binding forbids what the server asks for, or dbwrap lacks it. No password was sent.";
        }

        return "Check the URL and the password.";
    }
}
