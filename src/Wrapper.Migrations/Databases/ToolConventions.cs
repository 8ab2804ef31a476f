using Wrapper.Migrations.Sql.TextFiles;

namespace Wrapper.Migrations.Databases;

/// <summary>
/// Says what other migration tools do differently on one database engine. dbwrap does the same, so that dbwrap and such a tool can both be
/// used on one database. The parameter <c>tool</c> is a value of the option <c>--format</c>, such as <c>dbup</c>.
/// </summary>
public abstract class ToolConventions
{
    /// <summary>
    /// Returns the name of a tool's table of applied migrations on this engine, or null if the tool uses its usual name here.
    /// </summary>
    public abstract string? FindHistoryTableName(string tool);

    /// <summary>Changes the text of a migration as the tool does before it runs the text. By default the text is unchanged.</summary>
    [OptionalCapability]
    public virtual SourceText RewriteScript(string tool, SourceText source) => source;
}
