using System.Text;
using Wrapper.Migrations.Sql.Statements;
using Wrapper.Migrations.Sql.TextFiles;

namespace Wrapper.Migrations.Sql.Streaming;

/// <summary>
/// Puts a <see cref="StreamedScript"/> together from the parts of a large SQL file. A part that only repeats inserts is left out, and is
/// read from the disk again when it runs. All other parts are kept in memory. Neighbouring parts that are left out form a section, and one
/// placeholder statement replaces the section in the kept text.
/// </summary>
internal sealed class StreamedScriptBuilder(SqlSyntax syntax) : IDisposable
{
    private const int MaxKeptBytes = 64 * 1024 * 1024;

    private readonly MemoryStream keptText = new();
    private readonly List<StreamedSection> sections = [];
    private readonly List<SkippedLines> skippedLines = [];
    private readonly HashSet<string> knownInsertWords = [];
    private bool isInSection;

    /// <summary>Whether so much text has been kept that streaming the rest is not worthwhile.</summary>
    public bool IsTooLarge => keptText.Length > MaxKeptBytes;

    private int KeptLength => (int)keptText.Length;

    public void Add(TextPart part)
    {
        var bytes = part.Text.Bytes;
        var canBeLeftOut = syntax.OnlyRepeatsInserts(bytes, knownInsertWords);
        if (!canBeLeftOut)
        {
            keptText.Write(bytes);
            isInSection = false;
            return;
        }

        if (!isInSection)
        {
            StartSection();
        }

        sections[^1].Parts.Add(TextParts.CreateReloader(part));

        // Record how many lines are left out here, so that errors further down still name the right line of the file.
        skippedLines.Add(new SkippedLines(KeptLength, bytes.AsSpan().Count((byte)'\n')));
    }

    public StreamedScript Build(string path) => new(new SourceText(path, keptText.ToArray()) { SkippedLines = skippedLines }, sections);

    public void Dispose() => keptText.Dispose();

    private void StartSection()
    {
        // The placeholder gets a line of its own, because the kept text might end in a line comment.
        keptText.Write("\n"u8);
        sections.Add(new StreamedSection(KeptLength, []));
        keptText.Write(Encoding.ASCII.GetBytes(syntax.PlaceholderInsert + ";"));

        // The file does not have that extra line, so it must not count towards the line numbers.
        skippedLines.Add(new SkippedLines(KeptLength, Count: -1));
        isInSection = true;
    }
}
