using Wrapper.Postgres.Connecting;
using Wrapper.Schemas.Replaying;

namespace Wrapper.Postgres.Scratch;

/// <summary>Goes by the database's name, since one server has many addresses.</summary>
internal sealed class PostgresLiveDatabaseDetector(IDatabase live) : ILiveDatabaseDetector
{
    private static readonly string[] Topics = ["DB", "DATABASE", "PG", "POSTGRES", "SQL"];

    private static readonly (string Variable, string[] Endings)[] Parts =
    [
        ("PGPASSWORD", ["PASSWORD", "PASS", "PWD"]),
        ("PGUSER", ["USER", "USERNAME", "USER_NAME"]),
        ("PGHOST", ["HOST", "HOSTNAME", "HOST_NAME", "SERVER"]),
        ("PGPORT", ["PORT"]),
        ("PGDATABASE", ["DB", "DATABASE", "DBNAME", "DB_NAME", "DATABASE_NAME", "POSTGRES_NAME"]),
    ];

    private readonly IReadOnlyDictionary<string, string?> own = live.HelperEnvironment;

    public string? Counterpart(string name, string value, IReadOnlyDictionary<string, string?> scratch)
    {
        if (value == live.Url || (ConnectionText.IsPostgres(value) && (IsNamedIn(value) || value.Contains("service="))))
        {
            return scratch["DATABASE_URL"];
        }

        var upper = name.ToUpperInvariant();
        var part = Array.Find(Parts, known => known.Endings.Any(ending => upper.EndsWith(ending, StringComparison.Ordinal))).Variable;
        var isLive = part is not null && Topics.Any(upper.Contains) && value == own.GetValueOrDefault(part);
        return isLive ? scratch.GetValueOrDefault(part!) : null;
    }

    public bool IsNamedIn(string line)
    {
        var name = own["PGDATABASE"]!;
        return ((string[])[name, Uri.EscapeDataString(name)]).Any(spelling =>
            line.Split(spelling) is var pieces
            && Enumerable
                .Range(1, pieces.Length - 1)
                .Any(i => !GoesOn(pieces[i]) && ExpectsName(string.Join(spelling, pieces[..i]).ToLowerInvariant()))
        );

        static bool GoesOn(string rest) => rest is [var next, ..] && (char.IsLetterOrDigit(next) || "_-.${:".Contains(next));
    }

    /// <summary>Whether a database's name comes next: in a URL, after a keyword or a client's flag, or in a statement about it.</summary>
    private static bool ExpectsName(string before)
    {
        if (before.Split(' ', '"', '\'')[^1].Split("://") is [.., var scheme, var address] && scheme.Contains("postgres"))
        {
            return address.Split('/') is [_, ""] || EndsIn(address, "dbname=");
        }

        var (lead, key) = (before.TrimEnd(' ', '"', '\''), before.TrimEnd(' ', '"', '\'', '=', ':'));
        return (lead.Length > key.Length && EndsIn(key, "dbname", "database"))
            || (lead.Length < before.Length && EndsIn(lead, "psql", "--dbname", "\\c", "\\connect", "alter database", "drop database"))
            || (EndsIn(lead, " -d") && (lead.Contains("psql") || lead.Contains("pg_")));

        static bool EndsIn(string text, params string[] endings) => endings.Any(ending => text.EndsWith(ending, StringComparison.Ordinal));
    }
}
