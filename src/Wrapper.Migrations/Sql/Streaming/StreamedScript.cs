using Wrapper.Migrations.Sql.Statements;
using Wrapper.Migrations.Sql.TextFiles;
using Wrapper.Migrations.Sql.Transactions;

namespace Wrapper.Migrations.Sql.Streaming;

/// <summary>
/// A series of inserts that has been left out of a large file's text. The inserts are read from the disk only when they are executed.
/// </summary>
/// <param name="PlaceholderOffset">The offset of the placeholder statement that replaces the inserts in the text.</param>
/// <param name="Parts">For each part of the series, a function that reads the part from the file.</param>
public sealed record StreamedSection(int PlaceholderOffset, List<Func<SourceText>> Parts);

/// <summary>
/// A large SQL file in a form that fits into little memory.
/// <para>
/// A file of hundreds of megabytes is nearly always a data load: a few other statements, and then insert after insert. dbwrap's checks
/// learn nothing from an insert that differs from earlier inserts only in its values. So the parts of the file that contain only such
/// inserts are left out of <see cref="Source"/>. One placeholder statement replaces each series of such parts. All checks see the short
/// text. When the migration reaches a placeholder, the parts are read and run one by one.
/// </para>
/// </summary>
public sealed record StreamedScript(SourceText Source, IReadOnlyList<StreamedSection> StreamedSections)
{
    /// <summary>Reads a large file, and leaves out the parts that only repeat inserts.</summary>
    /// <param name="checksum">The checksum that the file had when the folder was read.</param>
    /// <returns>Null if streaming does not help or is not safe. The caller must then read the file whole.</returns>
    public static StreamedScript? Read(string path, string checksum, SqlSyntax syntax)
    {
        using var builder = new StreamedScriptBuilder(syntax);
        using var hash = Checksums.Start();
        foreach (var part in TextParts.Read(path))
        {
            hash.AppendData(part.Text.Bytes);
            builder.Add(part);
            if (builder.IsTooLarge)
            {
                return null;
            }
        }

        var streamedScript = builder.Build(path);
        if (streamedScript.StreamedSections.Count == 0)
        {
            return null;
        }

        if (Checksums.Finish(hash) != checksum)
        {
            throw TextFile.CreateChangedError(path);
        }

        return streamedScript.IsSafeToStream(syntax) ? streamedScript : null;
    }

    /// <summary>
    /// Checks two conditions. The file must run in one transaction, and the parser must find each placeholder as a separate statement. The
    /// second condition fails if the omitted text only looked like inserts. Such text might be inside a trigger, a string, a comment or the
    /// rows of a <c>COPY</c>.
    /// </summary>
    private bool IsSafeToStream(SqlSyntax syntax)
    {
        try
        {
            var script = syntax.Split(Source);
            var placeholderStarts = StreamedSections.Select(section => section.PlaceholderOffset);
            var placeholders = placeholderStarts.Select(start => new Statement(start, start + syntax.PlaceholderInsert.Length));
            return placeholders.All(script.Statements.Contains) && TransactionPlan.Infer(script, stepwise: false).IsAtomic;
        }
        catch (WrapperException)
        {
            // The error is reported when the whole file is read.
            return false;
        }
    }
}
