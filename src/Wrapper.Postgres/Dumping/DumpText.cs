using Wrapper.Postgres.Syntax;

namespace Wrapper.Postgres.Dumping;

/// <summary>Makes a migration out of pg_dump's output, which is written for restoring one database on one server.</summary>
internal static class DumpText
{
    /// <param name="login">Who ran the migrations. What it owns will belong to whoever runs the script.</param>
    /// <param name="recommented">The extensions whose comment is not the one that they bring.</param>
    public static string Clean(SourceText dump, string login, IReadOnlySet<string> recommented)
    {
        var script = PostgresSplitter.Split(dump);
        var kept = script.Statements.Where(statement => !IsUnwanted(script, statement, login, recommented)).ToList();

        // A section with nothing in it still has its settings.
        return kept.TrueForAll(IsSetting)
            ? ""
            : string.Concat(kept.Select(statement => Rewrite(script, statement, login) + (IsSetting(statement) ? ";\n" : ";\n\n")));

        bool IsSetting(Statement statement) => script.Analyze(statement).Kind == StatementKind.Setting;
    }

    /// <summary>The dump names every schema, while the originals may have left it to the search path.</summary>
    public static string RequireSchema(IEnumerable<string?> schemas)
    {
        var names = schemas.OfType<string>().Distinct().Select(schema => PostgresSyntax.Instance.Literal(schema));
        return $"""
            DO $dbwrap_guard$ BEGIN
              IF pg_catalog.current_schema() NOT IN ({string.Join(", ", names)}) THEN
                RAISE EXCEPTION 'this script was made for another schema than %', pg_catalog.current_schema()
                  USING HINT = 'Take the original migrations with --no-squash.';
              END IF;
            END $dbwrap_guard$;
            """;
    }

    private static bool IsUnwanted(SqlScript script, Statement statement, string login, IReadOnlySet<string> recommented)
    {
        var words = script.Read(statement);
        if (words.TryRead("SET"))
        {
            // The timeouts are dbwrap's to set, and older servers do not know all of them.
            return words.ReadIdentifier() is { } name && (name.EndsWith("_timeout", StringComparison.Ordinal) || name == "client_encoding");
        }

        // Without a search path, a function that calls another by its bare name fails as soon as an index or a row needs it.
        if (script.Text(statement).StartsWith("SELECT pg_catalog.set_config('search_path'", StringComparison.Ordinal))
        {
            return true;
        }

        // Only an extension's owner may repeat its comment.
        return words.TryRead("COMMENT", "ON", "EXTENSION")
            ? !recommented.Contains(words.ReadIdentifier() ?? "")
            : words.TryRead("ALTER") && words.SkipPast("OWNER", "TO") && words.ReadIdentifier() == login && words.AtEnd;
    }

    private static string Rewrite(SqlScript script, Statement statement, string login)
    {
        var words = script.Read(statement);
        string Rest() => script.Source.Slice(words.Current.Start, statement.End);

        // The schema of the history is there before any migration.
        if (words.TryRead("CREATE", "SCHEMA"))
        {
            return $"CREATE SCHEMA IF NOT EXISTS {Rest()}";
        }

        if (words.TryRead("ALTER", "DEFAULT", "PRIVILEGES", "FOR", "ROLE") && words.ReadIdentifier() == login)
        {
            return $"ALTER DEFAULT PRIVILEGES {Rest()}";
        }

        return script.Text(statement);
    }
}
