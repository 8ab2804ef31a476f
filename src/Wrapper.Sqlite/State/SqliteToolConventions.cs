using System.Text.RegularExpressions;

namespace Wrapper.Sqlite.State;

/// <summary>
/// Describes what other migration tools do differently on SQLite. dbwrap can run those tools' migration folders, and must then behave
/// as the tool would. Only DbUp, a migration tool for .NET, needs special handling.
/// </summary>
internal sealed partial class SqliteToolConventions : ToolConventions
{
    /// <summary>Returns the name of a tool's history table on SQLite, or null if the tool's usual name applies.</summary>
    public override string? FindHistoryTableName(string tool) => tool == "dbup" ? "SchemaVersions" : null;

    /// <summary>
    /// Replaces SQL Server's <c>varchar(max)</c> and <c>nvarchar(max)</c> with <c>text</c> in a DbUp script, as DbUp does.
    /// </summary>
    public override SourceText RewriteScript(string tool, SourceText source)
    {
        if (tool != "dbup")
        {
            return source;
        }

        var rewrittenSql = SqlServerLongTextType().Replace(source.ToString(), "text");
        return SourceText.From(source.Path, rewrittenSql);
    }

    [GeneratedRegex(@"n?varchar ?\(max\)", RegexOptions.IgnoreCase)]
    private static partial Regex SqlServerLongTextType();
}
