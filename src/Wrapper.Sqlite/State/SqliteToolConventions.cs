using System.Text.RegularExpressions;

namespace Wrapper.Sqlite.State;

/// <summary>What other migration tools do differently on SQLite.</summary>
internal sealed partial class SqliteToolConventions : ToolConventions
{
    /// <summary>DbUp looks for its table in exactly this spelling.</summary>
    public override string? FindHistoryTableName(string tool) => tool == "dbup" ? "SchemaVersions" : null;

    /// <summary>DbUp accepts SQL Server's <c>nvarchar(max)</c> in a script for SQLite, and replaces it with <c>text</c>.</summary>
    public override SourceText RewriteScript(string tool, SourceText source)
    {
        if (tool != "dbup")
        {
            return source;
        }

        return SourceText.From(source.Path, SqlServerLongText().Replace(source.ToString(), "text"));
    }

    [GeneratedRegex(@"n?varchar ?\(max\)", RegexOptions.IgnoreCase)]
    private static partial Regex SqlServerLongText();
}
