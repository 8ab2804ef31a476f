using Wrapper.Postgres.Connecting;
using Wrapper.Schemas.Replaying;

namespace Wrapper.Postgres.Scratch;

/// <summary>
/// Recognises the user's real ("live") database in environment variables and in the text of scripts. dbwrap sometimes replays migrations in
/// a throwaway ("scratch") database. <see cref="ScratchIsolation"/> then uses this class to prevent a script from connecting to the live
/// database.
/// </summary>
/// <remarks>A database is recognised by its name and not by its host, because one server can have many addresses.</remarks>
internal sealed class PostgresLiveDatabaseDetector(IDatabase liveDatabase) : ILiveDatabaseDetector
{
    /// <summary>A variable is assumed to be about a database only if its name contains one of these words.</summary>
    private static readonly string[] DatabaseWords = ["DB", "DATABASE", "PG", "POSTGRES", "SQL"];

    /// <summary>The parts of an address. The first part that matches the end of a variable's name decides what the variable is.</summary>
    private static readonly AddressPart[] AddressParts =
    [
        new AddressPart("PGPASSWORD", ["PASSWORD", "PASS", "PWD"]),
        new AddressPart("PGUSER", ["USER", "USERNAME", "USER_NAME"]),
        new AddressPart("PGHOST", ["HOST", "HOSTNAME", "HOST_NAME", "SERVER"]),
        new AddressPart("PGPORT", ["PORT"]),
        new AddressPart("PGDATABASE", ["DB", "DATABASE", "DBNAME", "DB_NAME", "DATABASE_NAME", "POSTGRES_NAME"]),
    ];

    /// <summary>The live database's address as environment variables, such as <c>PGHOST</c> and <c>PGDATABASE</c>.</summary>
    private readonly IReadOnlyDictionary<string, string?> liveVariables = liveDatabase.HelperEnvironment;

    /// <summary>
    /// Returns a new value for an environment variable, so that it points to the scratch database instead of the live database. For
    /// example, if the live database is called <c>shop</c>, then <c>APP_DB_NAME=shop</c> gets the scratch database's name.
    /// </summary>
    /// <param name="scratchVariables">The variables that lead to the scratch database.</param>
    /// <returns>The new value, or null if the variable contains neither the live database's address nor a part of it.</returns>
    public string? FindScratchValue(string name, string value, IReadOnlyDictionary<string, string?> scratchVariables)
    {
        if (MightBeLiveAddress(value))
        {
            return scratchVariables["DATABASE_URL"];
        }

        var libpqVariable = FindMatchingLibpqVariable(name);
        if (libpqVariable is null)
        {
            return null;
        }

        var hasLiveValue = value == liveVariables.GetValueOrDefault(libpqVariable);
        return hasLiveValue ? scratchVariables.GetValueOrDefault(libpqVariable) : null;
    }

    /// <summary>Returns whether a line of text uses the live database's name as the name of a database.</summary>
    public bool IsLiveDatabaseNamedIn(string line) => DatabaseNameSearch.IsUsedIn(line, liveVariables["PGDATABASE"]!);

    /// <summary>
    /// Returns the standard PostgreSQL (libpq) variable with the same meaning, such as <c>PGHOST</c> for <c>APP_DB_HOST</c>, or null.
    /// </summary>
    private static string? FindMatchingLibpqVariable(string variableName)
    {
        var upperCaseName = variableName.ToUpperInvariant();
        var isAboutDatabase = DatabaseWords.Any(upperCaseName.Contains);
        if (!isAboutDatabase)
        {
            return null;
        }

        var addressPart = Array.Find(AddressParts, part => part.MatchesEndOf(upperCaseName));
        return addressPart?.LibpqVariable;
    }

    private bool MightBeLiveAddress(string value)
    {
        if (value == liveDatabase.Url)
        {
            return true;
        }

        // An address such as "service=shop" reads its database from the file pg_service.conf, and so might lead to the live database.
        return ConnectionStringParser.IsPostgres(value) && (IsLiveDatabaseNamedIn(value) || value.Contains("service="));
    }

    /// <summary>One part of a database's address, such as the host.</summary>
    /// <param name="LibpqVariable">The variable from which libpq, PostgreSQL's client library, reads this part.</param>
    /// <param name="NameEndings">How applications usually end the name of their own variable for this part.</param>
    private sealed record AddressPart(string LibpqVariable, string[] NameEndings)
    {
        public bool MatchesEndOf(string variableName) => NameEndings.Any(ending => variableName.EndsWith(ending, StringComparison.Ordinal));
    }
}
