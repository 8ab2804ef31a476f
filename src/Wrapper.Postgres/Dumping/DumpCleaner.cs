using System.Text;
using Wrapper.Postgres.Syntax;

namespace Wrapper.Postgres.Dumping;

/// <summary>
/// Turns the output of pg_dump into SQL that can run as a migration. <c>dbwrap squash</c> uses this class to replace many old migrations by
/// one script. A dump is meant for one database on one server, but a migration must run on any server and with any login.
/// </summary>
/// <remarks>
/// For example, <c>SET lock_timeout = 0</c> is left out, and <c>CREATE SCHEMA app</c> becomes <c>CREATE SCHEMA IF NOT EXISTS app</c>.
/// <c>ALTER TABLE public.users OWNER TO ci</c> is left out if <c>ci</c> is the login that runs the squash. pg_dump's comments are left out
/// too.
/// </remarks>
/// <param name="login">
/// The login that ran the migrations. The cleaned SQL does not name this login as an owner. So its objects will belong to the login that
/// runs the cleaned SQL.
/// </param>
/// <param name="extensionsWithChangedComment">The extensions whose comment differs from the comment that they are installed with.</param>
internal sealed class DumpCleaner(string login, IReadOnlySet<string> extensionsWithChangedComment)
{
    /// <summary>Cleans one section of a dump, such as <c>pre-data</c>. The result is empty if the section creates nothing.</summary>
    public string Clean(SourceText dump)
    {
        var script = PostgresSplitter.Split(dump);
        var statements = script.Statements.Where(statement => !ShouldLeaveOut(script, statement)).ToList();

        // pg_dump begins every section with some SET statements, even a section that has nothing else.
        var hasOnlySettings = statements.TrueForAll(statement => IsSetting(script, statement));
        if (hasOnlySettings)
        {
            return "";
        }

        var cleanedSql = new StringBuilder();
        foreach (var statement in statements)
        {
            var terminator = IsSetting(script, statement) ? ";\n" : ";\n\n";
            cleanedSql.Append(Rewrite(script, statement));
            cleanedSql.Append(terminator);
        }

        return cleanedSql.ToString();
    }

    private static bool IsSetting(SqlScript script, Statement statement) => script.Analyze(statement).Kind == StatementKind.Setting;

    private static string GetRemainingText(SqlScript script, Statement statement, TokenReader reader) =>
        script.Source.Slice(reader.Current.Start, statement.End);

    private bool ShouldLeaveOut(SqlScript script, Statement statement)
    {
        var reader = script.Read(statement);
        if (reader.TryRead("SET"))
        {
            // dbwrap sets the timeouts and the encoding itself. Older servers would also reject some of the timeouts.
            var setting = reader.ReadIdentifier() ?? "";
            return setting.EndsWith("_timeout", StringComparison.Ordinal) || setting == "client_encoding";
        }

        // pg_dump empties the search path. A function that calls another function without naming its schema would then fail, as soon as
        // an index or an inserted row needs the function.
        if (script.Text(statement).StartsWith("SELECT pg_catalog.set_config('search_path'", StringComparison.Ordinal))
        {
            return true;
        }

        // pg_dump repeats the comment that an extension is installed with, but only the extension's owner is allowed to set a comment.
        if (reader.TryRead("COMMENT", "ON", "EXTENSION"))
        {
            var extension = reader.ReadIdentifier() ?? "";
            return !extensionsWithChangedComment.Contains(extension);
        }

        if (!reader.TryRead("ALTER"))
        {
            return false;
        }

        // For example: ALTER TABLE public.users OWNER TO ci.
        var changesOwner = reader.SkipPast("OWNER", "TO");
        if (!changesOwner)
        {
            return false;
        }

        var newOwner = reader.ReadIdentifier();
        return newOwner == login && reader.AtEnd;
    }

    private string Rewrite(SqlScript script, Statement statement)
    {
        var reader = script.Read(statement);

        // dbwrap creates the schema for its table of applied migrations before any migration runs. So that schema might already exist.
        if (reader.TryRead("CREATE", "SCHEMA"))
        {
            return $"CREATE SCHEMA IF NOT EXISTS {GetRemainingText(script, statement, reader)}";
        }

        // Without FOR ROLE, the default privileges apply to whichever login runs the statement.
        if (reader.TryRead("ALTER", "DEFAULT", "PRIVILEGES", "FOR", "ROLE"))
        {
            var role = reader.ReadIdentifier();
            if (role == login)
            {
                return $"ALTER DEFAULT PRIVILEGES {GetRemainingText(script, statement, reader)}";
            }
        }

        return script.Text(statement);
    }
}
