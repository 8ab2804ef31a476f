using System.Text.Json;
using Wrapper.Cli.Output;

namespace Wrapper.Cli.Reports;

/// <summary>Prints the two forms of output that several commands share: an indented table, and the JSON for one database.</summary>
internal static class StdoutExtensions
{
    /// <summary>Prints rows in aligned columns, indented so that they appear to belong to the heading above them.</summary>
    public static void IndentedTable(this Stdout output, IEnumerable<string[]> rows) => output.WriteTable(rows.Select(AddIndent));

    /// <summary>
    /// Prints <c>{"databases": [{"name": …, …}]}</c> for a command that works on exactly one database. All commands use this shape, so
    /// that a script can read their results in the same way.
    /// </summary>
    /// <param name="writeFields">Writes the fields that follow "name".</param>
    public static void JsonForOneDatabase(this Stdout output, string databaseName, Action<Utf8JsonWriter> writeFields) =>
        output.WriteJsonPerDatabase([databaseName], name => name, (json, _) => writeFields(json));

    /// <summary>Adds an empty first cell. The gap that follows this cell is the indent.</summary>
    private static string[] AddIndent(string[] cells) => ["", .. cells];
}
