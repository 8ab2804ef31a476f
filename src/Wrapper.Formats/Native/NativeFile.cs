namespace Wrapper.Formats.Native;

/// <summary>Reads one migration of dbwrap's own format.</summary>
internal static class NativeFile
{
    // Larger files are read again when they run, so that a folder of data loads is never in memory at once.
    private const int LargestKeptFile = 64 * 1024;

    public static Migration Load(NativeFileName file, NativeFileName? down)
    {
        var path = file.Entry.Path;
        var whole =
            file.Kind == NativeKind.Executable ? ReadProgram(path)
            : file.Kind != NativeKind.Sql ? TextFile.Read(path)
            : TextFile.ReadUpTo(TextParts.SmallBytes, path) is { } raw ? TextFile.Decode(path, raw)
            : null;
        var migration = whole is null ? LoadLarge(file) : Load(file, whole);
        return down is null ? migration : migration with { Down = () => ReadDown(down.Entry.Path) };
    }

    private static Migration Load(NativeFileName file, SourceText source)
    {
        var (path, checksum) = (file.Entry.Path, source.Checksum());
        var (directives, noTransaction) =
            file.Kind == NativeKind.Sql ? DirectiveReader.Read(source, "--") : DirectiveReader.Read(source, "#", "//");
        var kept = source.Bytes.Length <= LargestKeptFile ? source : null;
        Func<MigrationBody> up = file.Kind switch
        {
            NativeKind.Sql => () => new SqlBody(kept ?? ReadAgain(path, checksum), noTransaction),
            NativeKind.Python => () => new PythonBody(kept ?? ReadAgain(path, checksum), "up"),
            _ => () => new ExecutableBody(path),
        };
        return new Migration(file.Version, file.Entry.Name, path, checksum, up)
        {
            Directives = directives,
            Down = file.Kind == NativeKind.Python && DefinesDown(source) ? () => (PythonBody)up() with { Function = "down" } : null,
        };
    }

    private static Migration LoadLarge(NativeFileName file)
    {
        var path = file.Entry.Path;
        var mayBeStreamable = false;
        using var hash = Checksums.Start();
        foreach (var part in TextParts.Read(path))
        {
            hash.AppendData(part.Text.Bytes);
            if (part.EndsAmongSimilarStatements)
            {
                mayBeStreamable = true;
            }
        }

        var checksum = Checksums.Finish(hash);
        var first = TextParts.Read(path).First().Text;
        var holdsCode = new SqlLexer(first.Bytes, LexicalRules.Standard).NextCode().Kind == TokenKind.Word;
        var (directives, noTransaction) = DirectiveReader.Read(holdsCode ? first : TextFile.Read(path), "--");

        // A plan asks for the text several times, and each copy would stay until the next collection.
        var last = new WeakReference<SourceText?>(null);
        return new Migration(file.Version, file.Entry.Name, path, checksum, Whole)
        {
            Directives = directives,
            LoadStreamed = mayBeStreamable && !noTransaction && !directives.Background ? Abridge : null,
        };

        SqlBody Whole()
        {
            var source = last.TryGetTarget(out var alive) ? alive : ReadAgain(path, checksum);
            last.SetTarget(source);
            return new SqlBody(source, noTransaction);
        }

        SqlBody? Abridge(SqlSyntax syntax)
        {
            var abridged = mayBeStreamable ? StreamedScript.Read(path, checksum, syntax) : null;
            mayBeStreamable = abridged is not null;
            return abridged is null ? null : new SqlBody(abridged.Source) { StreamedSections = abridged.StreamedSections };
        }
    }

    /// <summary>A script is text like any other; a compiled program is hashed as it is.</summary>
    private static SourceText ReadProgram(string path)
    {
        var bytes = TextFile.ReadBytes(path);
        return bytes.AsSpan().Contains((byte)0) || !System.Text.Unicode.Utf8.IsValid(bytes)
            ? new SourceText(path, bytes)
            : TextFile.Decode(path, bytes);
    }

    private static bool DefinesDown(SourceText source) =>
        source
            .ToString()
            .Split('\n')
            .Any(line =>
                line.Replace(" ", "", StringComparison.Ordinal) is var code
                && !line.StartsWith(' ')
                && (code.StartsWith("defdown(", StringComparison.Ordinal) || code.StartsWith("down=", StringComparison.Ordinal))
            );

    private static SqlBody ReadDown(string path)
    {
        var source = TextFile.Read(path);
        var (directives, noTransaction) = DirectiveReader.Read(source, "--");
        return new SqlBody(source, noTransaction) { AllowDrop = directives.AllowDrop };
    }

    private static SourceText ReadAgain(string path, string checksum) =>
        TextFile.Read(path) is var source && source.Checksum() == checksum ? source : throw TextFile.Changed(path);
}
