using System.Text;

namespace Wrapper.Cli.Init.Proposals;

/// <summary>Builds the text of a new <c>dbwrap.toml</c>: short paragraphs, each with a comment and the settings that it explains.</summary>
internal sealed class ConfigText
{
    private readonly StringBuilder text = new("# Settings for dbwrap. Paths start from the folder in which dbwrap runs.\n");

    /// <summary>Begins a paragraph with a comment. Each argument is one line.</summary>
    public void AddParagraph(params ReadOnlySpan<string> commentLines)
    {
        text.Append('\n');
        foreach (var line in commentLines)
        {
            AddComment(line);
        }
    }

    public void AddComment(string line)
    {
        // A comment might contain a file's name. A line break in that name would end the comment, and turn the rest into a setting.
        var printableLine = string.Concat(line.Select(character => char.IsControl(character) ? '?' : character));
        text.Append("# ").Append(printableLine).Append('\n');
    }

    public void AddString(string key, string value) => AddValue(key, Quoting.ForToml(value));

    public void AddList(string key, IEnumerable<string> values) => AddValue(key, $"[{string.Join(", ", values.Select(Quoting.ForToml))}]");

    /// <summary>Adds a setting whose value is already written in TOML.</summary>
    public void AddValue(string key, string tomlValue) => text.Append(key).Append(" = ").Append(tomlValue).Append('\n');

    public override string ToString() => text.ToString();
}
