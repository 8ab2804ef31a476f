namespace Wrapper.Postgres.Connecting;

/// <summary>Creates the errors for an invalid PostgreSQL URL or connection string.</summary>
/// <remarks>
/// These messages contain no value from the URL. After one typing mistake, the password can be parsed as any other part of the URL.
/// Printing that part would put the password into the log.
/// </remarks>
internal static class ConnectionErrors
{
    /// <summary>Creates the error for a URL whose hosts or ports cannot be read.</summary>
    public static WrapperException InvalidUrl(string problem) =>
        new(
            ExitCode.Usage,
            $"The database URL is not valid: {problem}.",
            "Write it as postgres://user:password@host:5432/database, and percent-encode any of @ : / ? # % in the password."
        );

    /// <summary>Creates the error for a connection string, such as <c>host=db dbname=shop</c>, that has a syntax error.</summary>
    public static WrapperException InvalidConnectionString(string advice) =>
        new(ExitCode.Usage, "The connection string is not valid.", advice);

    /// <summary>Creates the error for one parameter, for example "The database's sslmode (PGSSLMODE) is not known."</summary>
    public static WrapperException InvalidParameter(string key, string problem, string advice)
    {
        // The value might have come from the URL or from an environment variable, so the message names both.
        var variableName = ConnectionKeys.FindVariableName(key);
        var parameterName = variableName is null ? key : $"{key} ({variableName})";
        return new WrapperException(ExitCode.Usage, $"The database's {parameterName} {problem}.", advice);
    }
}
