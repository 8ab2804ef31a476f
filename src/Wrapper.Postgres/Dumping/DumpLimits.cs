using Wrapper.Postgres.Syntax;
using Wrapper.Schemas.Squashing;

namespace Wrapper.Postgres.Dumping;

/// <summary>
/// Refuses to squash a migration if a dump would lose the migration's effect. A squash replaces many old migrations by one script. It runs
/// the old migrations, dumps the resulting database, and makes the script from the dump.
/// </summary>
/// <remarks>
/// dbwrap tests a squash by building two databases, one from the script and one from the migrations, and comparing them. That test misses
/// two kinds of loss, so this class looks for them. The first is a change outside the database, such as <c>CREATE ROLE</c>. The second is a
/// grant to the login that runs the squash. That login owns every dumped object, and a dump does not list an owner's rights.
/// </remarks>
internal static class DumpLimits
{
    /// <summary>The beginnings of statements that change the whole server, for searching code that cannot be parsed.</summary>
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

    /// <summary>Throws if a dump would lose something that the migration does.</summary>
    /// <param name="database">The database in which the migration runs for the squash.</param>
    public static void ThrowIfDumpWouldLoseChanges(IDatabase database, Migration migration)
    {
        if (migration.LoadUp() is not SqlBody sqlBody)
        {
            // The migration is a shell script or a Python file, so its text can only be searched.
            if (ContainsServerWidePhrase(SquashRange.ReadFileText(migration)))
            {
                throw CreateServerWideChangeError(migration);
            }

            return;
        }

        var script = database.Parse(sqlBody.Source);
        if (ChangesServer(script))
        {
            throw CreateServerWideChangeError(migration);
        }

        // The superuser postgres has all rights anyway, so nothing is lost with the grants to that login.
        var login = database.Login;
        if (login is null or "postgres")
        {
            return;
        }

        if (script.Statements.Any(statement => GivesRightsTo(login, script, statement)))
        {
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                $"{migration.Path} gives rights to {login}, the login that squashes, and a dump leaves out what an owner has anyway.",
                "Squash with another login."
            );
        }
    }

    private static WrapperException CreateServerWideChangeError(Migration migration)
    {
        var problem = $"{migration.Path} changes roles or settings outside the database's own schema, which a squash would lose.";
        return new WrapperException(ExitCode.InvalidMigrations, problem, "Squash up to a version before it.");
    }

    private static bool ChangesServer(SqlScript script)
    {
        // RemoveFrom returns script.Source itself if it finds no server-wide statement. So a different object means that it has found one.
        var textWithoutServerWideStatements = ServerWideStatements.RemoveFrom(script, mayCreateRole: _ => false);
        if (textWithoutServerWideStatements != script.Source)
        {
            return true;
        }

        // Code such as a DO block can also build such a statement from strings.
        var proceduralStatements = script.Statements.Where(statement => script.Analyze(statement).IsProcedural);
        var proceduralCode = string.Join(' ', proceduralStatements.Select(script.Text));
        return ContainsServerWidePhrase(proceduralCode);
    }

    private static bool ContainsServerWidePhrase(string code)
    {
        var words = code.Split([' ', '\t', '\r', '\n'], StringSplitOptions.RemoveEmptyEntries);
        var singleSpacedCode = string.Join(' ', words);
        return Array.Exists(ServerWidePhrases, phrase => singleSpacedCode.Contains(phrase, StringComparison.OrdinalIgnoreCase));
    }

    /// <summary>Recognises <c>GRANT … TO login</c>, <c>ALTER DEFAULT PRIVILEGES … TO login</c> and <c>… OWNER TO login</c>.</summary>
    private static bool GivesRightsTo(string login, SqlScript script, Statement statement)
    {
        var reader = script.Read(statement);
        var isPlainGrant = reader.Is("GRANT");
        var altersDefaultPrivileges = reader.TryRead("ALTER", "DEFAULT");
        var isGrant = isPlainGrant || altersDefaultPrivileges;
        string[] wordsBeforeRoles = isGrant ? ["TO"] : ["OWNER", "TO"];
        if (!reader.SkipPast(wordsBeforeRoles))
        {
            return false;
        }

        var roles = ReadRoles(reader);
        return roles.Contains(login);
    }

    /// <summary>Reads a list of roles that are separated by commas.</summary>
    private static List<string> ReadRoles(TokenReader reader)
    {
        var roles = new List<string>();
        var role = reader.ReadIdentifier();
        while (role is not null)
        {
            roles.Add(role);
            if (!reader.TryRead(','))
            {
                break;
            }

            role = reader.ReadIdentifier();
        }

        return roles;
    }
}
