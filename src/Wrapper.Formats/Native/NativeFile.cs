using System.Text.Unicode;

namespace Wrapper.Formats.Native;

/// <summary>
/// Reads one migration file of dbwrap's own (native) format, for <see cref="NativeFormat"/>. The file is SQL, Python or an executable
/// program.
/// </summary>
/// <remarks>
/// Every file is read each time dbwrap starts, to compute its checksum and to find its directives (comments such as
/// <c>-- dbwrap: breaking</c>). A folder might contain large data files, and they must not all be in memory at once. So only the text of a
/// small file is kept. A larger file is read again if it has to run. A very large SQL file is read in parts (see
/// <see cref="LargeSqlFile"/>).
/// </remarks>
internal static class NativeFile
{
    private const int MaxBytesKeptInMemory = 64 * 1024;

    /// <param name="downFile">The SQL file that reverts the migration, or null if the folder has no such file.</param>
    public static Migration Load(NativeFileName file, NativeFileName? downFile)
    {
        var source = ReadWholeUnlessLarge(file);
        var migration = source is null ? LargeSqlFile.Load(file) : CreateMigration(file, source);
        if (downFile is null)
        {
            return migration;
        }

        return migration with { LoadDown = () => ReadDownFile(downFile.Entry.Path) };
    }

    /// <summary>Reads a file for the second time, and throws if the file has changed since its checksum was computed.</summary>
    public static SourceText ReadAgain(string path, string expectedChecksum)
    {
        var source = TextFile.Read(path);
        if (source.Checksum() != expectedChecksum)
        {
            throw TextFile.CreateChangedError(path);
        }

        return source;
    }

    /// <returns>Null for an SQL file that is so large that it must be read in parts.</returns>
    private static SourceText? ReadWholeUnlessLarge(NativeFileName file)
    {
        var path = file.Entry.Path;
        if (file.Kind == NativeFileKind.Executable)
        {
            return ReadExecutable(path);
        }

        if (file.Kind == NativeFileKind.Python)
        {
            return TextFile.Read(path);
        }

        var rawBytes = TextFile.ReadUpTo(TextParts.MaxWholeReadBytes, path);
        return rawBytes is null ? null : TextFile.Decode(path, rawBytes);
    }

    /// <summary>
    /// Reads a script as text, so that its line endings do not affect its checksum. The bytes of a compiled program stay unchanged.
    /// </summary>
    private static SourceText ReadExecutable(string path)
    {
        var bytes = TextFile.ReadBytes(path);
        var isBinary = bytes.AsSpan().Contains((byte)0) || !Utf8.IsValid(bytes);
        return isBinary ? new SourceText(path, bytes) : TextFile.Decode(path, bytes);
    }

    private static Migration CreateMigration(NativeFileName file, SourceText source)
    {
        var path = file.Entry.Path;
        var checksum = source.Checksum();
        ReadOnlySpan<string> commentStarts = file.Kind == NativeFileKind.Sql ? ["--"] : ["#", "//"];
        var (directives, noTransaction) = DirectiveReader.Read(source, commentStarts);

        // The local functions below must not use `source`, because that would keep the text of a large file in memory.
        var sourceInMemory = source.Bytes.Length <= MaxBytesKeptInMemory ? source : null;
        var hasDownFunction = file.Kind == NativeFileKind.Python && DefinesDownFunction(source);
        return new Migration(file.Version, file.Entry.Name, path, checksum, LoadUp: LoadUpBody)
        {
            Directives = directives,
            LoadDown = hasDownFunction ? () => new PythonBody(GetSource(), FunctionName: "down") : null,
        };

        SourceText GetSource() => sourceInMemory ?? ReadAgain(path, checksum);

        MigrationBody LoadUpBody() =>
            file.Kind switch
            {
                NativeFileKind.Sql => new SqlBody(GetSource(), noTransaction),
                NativeFileKind.Python => new PythonBody(GetSource(), FunctionName: "up"),
                _ => new ExecutableBody(path),
            };
    }

    /// <summary>Tells whether a Python file has a line without indentation that starts with <c>def down(</c> or <c>down =</c>.</summary>
    private static bool DefinesDownFunction(SourceText source)
    {
        var unindentedLines = source.ToString().Split('\n').Where(line => !line.StartsWith(' '));
        foreach (var line in unindentedLines)
        {
            var withoutSpaces = line.Replace(" ", "", StringComparison.Ordinal);
            var isFunction = withoutSpaces.StartsWith("defdown(", StringComparison.Ordinal);
            var isAssignment = withoutSpaces.StartsWith("down=", StringComparison.Ordinal);
            if (isFunction || isAssignment)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Reads the SQL that reverts a migration. A down file has its own directives.</summary>
    private static SqlBody ReadDownFile(string path)
    {
        var source = TextFile.Read(path);
        // The argument "--" is the text that starts a comment in this file.
        var (directives, noTransaction) = DirectiveReader.Read(source, "--");
        return new SqlBody(source, noTransaction) { AllowsDrop = directives.AllowsDrop };
    }
}
