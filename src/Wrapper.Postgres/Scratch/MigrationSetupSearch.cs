using System.Text.RegularExpressions;

namespace Wrapper.Postgres.Scratch;

/// <summary>
/// Searches the text of the migrations for statements that create schemas or extensions, or that alter default privileges. dbwrap replays
/// the migrations in a throwaway database. <see cref="ScratchPrerequisites"/> prepares that database, and must not create what the
/// migrations create. The search uses regular expressions, not the SQL parser, because some migrations are shell or Python scripts.
/// </summary>
internal sealed partial class MigrationSetupSearch
{
    private readonly string migrationText;

    // Each entry of these sets is a kind and a name, such as "schema audit" or "extension citext".
    private readonly HashSet<string> createdObjects = new(StringComparer.OrdinalIgnoreCase);
    private readonly HashSet<string> unconditionallyCreatedObjects = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>Searches the text of all migrations that are going to run.</summary>
    public MigrationSetupSearch(string migrationText)
    {
        this.migrationText = migrationText;
        var textWithoutComments = CommentPattern().Replace(migrationText, " ");
        foreach (Match match in CreateStatementPattern().Matches(textWithoutComments))
        {
            var key = BuildKey(match.Groups["kind"].Value, match.Groups["name"].Value);
            createdObjects.Add(key);
            if (!match.Groups["ifNotExists"].Success)
            {
                unconditionallyCreatedObjects.Add(key);
            }
        }
    }

    /// <summary>Returns whether a migration creates the object, with or without <c>IF NOT EXISTS</c>.</summary>
    /// <param name="kind">Either <c>schema</c> or <c>extension</c>.</param>
    public bool Creates(string kind, string name) => createdObjects.Contains(BuildKey(kind, name));

    /// <summary>Returns whether a migration creates the object without <c>IF NOT EXISTS</c>, and so fails if the object exists.</summary>
    /// <param name="kind">Either <c>schema</c> or <c>extension</c>.</param>
    public bool CreatesUnconditionally(string kind, string name) => unconditionallyCreatedObjects.Contains(BuildKey(kind, name));

    public bool AltersDefaultPrivileges() => AlterDefaultPrivilegesPattern().IsMatch(migrationText);

    private static string BuildKey(string kind, string name) => $"{kind} {name}";

    /// <summary>
    /// Matches, for example, <c>CREATE SCHEMA audit</c> and <c>create extension if not exists "uuid-ossp"</c>. The quote can have a
    /// backslash in front, as in a shell script's <c>psql -c "CREATE SCHEMA \"Audit\""</c>.
    /// </summary>
    [GeneratedRegex(
        """\bcreate\s+(?<kind>schema|extension)\s+(?<ifNotExists>if\s+not\s+exists\s+)?(?:\\?"(?<name>[^"\\]+)|(?<name>[\w$]+))""",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex CreateStatementPattern();

    /// <summary>
    /// Matches the comments of SQL and of scripts: <c>-- …</c>, <c># …</c> and <c>/* … */</c>. In the middle of a line, <c>--</c> must be
    /// followed by a space, so that a flag such as <c>--command</c> is not interpreted as a comment.
    /// </summary>
    [GeneratedRegex(@"(?:^|\s)(?:--\s|#).*|^--.*|/\*[\s\S]*?\*/", RegexOptions.Multiline)]
    private static partial Regex CommentPattern();

    [GeneratedRegex(@"\balter\s+default\s+privileges\b", RegexOptions.IgnoreCase)]
    private static partial Regex AlterDefaultPrivilegesPattern();
}
