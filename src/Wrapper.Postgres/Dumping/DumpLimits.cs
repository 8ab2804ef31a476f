using Wrapper.Postgres.Syntax;
using Wrapper.Schemas.Squashing;

namespace Wrapper.Postgres.Dumping;

/// <summary>A dump holds one database, and a comparison of two would not notice what is missing around them.</summary>
internal static class DumpLimits
{
    private static readonly string[] ServerWidePhrases =
    [
        "create role ",
        "create user ",
        "create group ",
        "alter role ",
        "alter user ",
        "alter database ",
        "alter system ",
    ];

    public static void Require(IDatabase database, Migration migration)
    {
        var script = migration.Up() is SqlBody sql ? database.Parse(sql.Source) : null;
        var code = script is null
            ? SquashRange.TextOf(migration)
            : string.Join(
                ' ',
                script.Statements.Where(statement => script.Analyze(statement).IsProcedural).Select(script.Text)
            );
        if ((script is not null && ServerWideStatements.Without(script, _ => false) != script.Source) || MentionsServer(code))
        {
            var problem = $"{migration.Path} changes roles or settings outside the database's own schema, which a squash would lose.";
            throw new WrapperException(ExitCode.Unfit, problem, "Squash up to a version before it.");
        }

        if (database.Login is { } login and not "postgres" && script?.Statements.Any(statement => Grants(script, statement, login)) == true)
        {
            throw new WrapperException(
                ExitCode.Unfit,
                $"{migration.Path} gives rights to {login}, the login that squashes, and a dump leaves out what an owner has anyway.",
                "Squash with another login."
            );
        }
    }

    private static bool Grants(SqlScript script, Statement statement, string login)
    {
        var words = script.Read(statement);
        if (!(words.Is("GRANT") || words.TryRead("ALTER", "DEFAULT")) ? !words.SkipPast("OWNER", "TO") : !words.SkipPast("TO"))
        {
            return false;
        }

        while (words.ReadIdentifier() is { } role)
        {
            if (role == login || !words.TryRead(','))
            {
                return role == login;
            }
        }

        return false;
    }

    private static bool MentionsServer(string code)
    {
        var words = string.Join(' ', code.Split([' ', '\t', '\r', '\n'], StringSplitOptions.RemoveEmptyEntries));
        return Array.Exists(ServerWidePhrases, phrase => words.Contains(phrase, StringComparison.OrdinalIgnoreCase));
    }
}
