using System.Text;
using Wrapper.Sqlite.Connecting;

namespace Wrapper.Sqlite.Scratch;

/// <summary>Keeps the SQL that runs in a scratch file away from all other files. It attaches copies, and makes no backups.</summary>
/// <param name="folder">Is removed with the scratch file.</param>
internal sealed class ScratchFileIsolation(Engine engine, string folder)
{
    private readonly Dictionary<string, string> copies = [];

    public SourceText Confine(SqlScript script)
    {
        var bytes = script.Source.Bytes;
        foreach (var statement in script.Statements.Reverse())
        {
            var words = script.Read(statement);
            if (words.TryRead("VACUUM") && words.SkipPast("INTO"))
            {
                bytes = [.. bytes];
                TextBlanking.Write(bytes, statement.Start, statement.End);
            }
            else if ((words = script.Read(statement)).TryRead("ATTACH", "DATABASE") || words.TryRead("ATTACH"))
            {
                var (name, quoted) = (words.Current, words.CurrentText);
                words.Advance();
                var file = name.Kind is TokenKind.Text or TokenKind.QuotedIdentifier && words.Is("AS")
                    ? quoted[1..^1].Replace("''", "'", StringComparison.Ordinal)
                    : throw new WrapperException(
                        ExitCode.Unfit,
                        script.Source.Describe(name.Start, "there is no telling which file this attaches, and it may be a live one")
                    );
                bytes = [.. bytes[..name.Start], .. Encoding.UTF8.GetBytes(script.Syntax.Literal(CopyOf(file))), .. bytes[name.End..]];
            }
        }

        return bytes == script.Source.Bytes ? script.Source : new SourceText(script.Source.Path, bytes);
    }

    private string CopyOf(string name)
    {
        var isUri = name.StartsWith("file:", StringComparison.Ordinal);
        if (name is "" or ":memory:" || (isUri && (name.Contains(":memory:") || name.Contains("mode=memory"))))
        {
            return name;
        }

        var original = OpenFileFinder.Resolve(isUri ? SqlitePath.Resolve(name).Path : Path.GetFullPath(name));
        if (copies.TryAdd(original, Path.Join(folder, $"attached-{copies.Count}.db")) && File.Exists(original))
        {
            using var handle = SqliteHandle.Open(engine, original, mayCreate: false, default);
            handle.WaitWhenBusy(TimeSpan.FromSeconds(5));
            handle.Execute("VACUUM INTO $1", copies[original]);
        }

        return copies[original];
    }
}
