namespace Wrapper.Formats.Native;

/// <summary>
/// Loads an SQL migration of several megabytes or more. Such a file usually inserts data. This class avoids keeping the whole file in
/// memory. <see cref="NativeFile"/> uses it for dbwrap's own (native) format.
/// </summary>
/// <remarks>
/// The checksum is computed from one part of the file at a time. If the migration has to run, dbwrap first tries to stream it: long series
/// of similar INSERT statements stay on disk until they are executed (see <see cref="StreamedScript"/>). If that is not possible, the whole
/// file is read. Several threads can use one instance, because the two mutable fields are only caches.
/// </remarks>
internal sealed class LargeSqlFile
{
    private readonly string path;
    private readonly string checksum;
    private readonly bool noTransaction;

    /// <summary>
    /// The whole text, until the garbage collector frees it. dbwrap asks for the text several times while it plans a run. Without this
    /// cache, each request would read a new copy. All those copies would stay in memory until the next garbage collection.
    /// </summary>
    private readonly WeakReference<SourceText?> cachedSource = new(null);

    /// <summary>Whether an attempt to stream the file has failed. An attempt reads the whole file, so it is not repeated.</summary>
    private volatile bool hasStreamingFailed;

    private LargeSqlFile(string path, string checksum, bool noTransaction)
    {
        this.path = path;
        this.checksum = checksum;
        this.noTransaction = noTransaction;
    }

    /// <summary>
    /// Computes the checksum of a large file and reads its directives (comments such as <c>-- dbwrap: no-transaction</c>). The returned
    /// migration does not keep the text in memory.
    /// </summary>
    public static Migration Load(NativeFileName file)
    {
        var path = file.Entry.Path;
        var hasSeriesOfSimilarStatements = false;
        using var hash = Checksums.Start();
        foreach (var part in TextParts.Read(path))
        {
            hash.AppendData(part.Text.Bytes);
            if (part.EndsAmongSimilarStatements)
            {
                hasSeriesOfSimilarStatements = true;
            }
        }

        var checksum = Checksums.Finish(hash);
        // The argument "--" is the text that starts a comment in this file.
        var (directives, noTransaction) = DirectiveReader.Read(ReadTextWithDirectives(path), "--");

        // Only a migration that runs once, and in a single transaction, can be streamed. A background migration repeats its SQL in batches.
        var mightBeStreamable = hasSeriesOfSimilarStatements && !noTransaction && !directives.IsBackground;
        var largeFile = new LargeSqlFile(path, checksum, noTransaction);
        return new Migration(file.Version, file.Entry.Name, path, checksum, LoadUp: largeFile.LoadWholeBody)
        {
            Directives = directives,
            LoadStreamed = mightBeStreamable ? largeFile.TryLoadStreamedBody : null,
        };
    }

    /// <summary>
    /// Reads enough of a file to find all its directives. Directives are comments above the first statement. So the first part of the file
    /// is enough if a statement starts in that part, and otherwise the whole file is read.
    /// </summary>
    private static SourceText ReadTextWithDirectives(string path)
    {
        var firstPart = TextParts.Read(path).First().Text;
        var firstSqlToken = new SqlLexer(firstPart.Bytes, LexicalRules.Standard).NextCode();

        // NextCode skips comments and white space, so a word here is the start of the first statement.
        return firstSqlToken.Kind == TokenKind.Word ? firstPart : TextFile.Read(path);
    }

    private SqlBody LoadWholeBody()
    {
        if (!cachedSource.TryGetTarget(out var source))
        {
            source = NativeFile.ReadAgain(path, checksum);
            cachedSource.SetTarget(source);
        }

        return new SqlBody(source, noTransaction);
    }

    /// <returns>Null if the file cannot be streamed. The caller then loads the whole body.</returns>
    private SqlBody? TryLoadStreamedBody(SqlSyntax syntax)
    {
        if (hasStreamingFailed)
        {
            return null;
        }

        var script = StreamedScript.Read(path, checksum, syntax);
        if (script is null)
        {
            hasStreamingFailed = true;
            return null;
        }

        return new SqlBody(script.Source) { StreamedSections = script.StreamedSections };
    }
}
