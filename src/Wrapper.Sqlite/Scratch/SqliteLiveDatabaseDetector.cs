using Wrapper.Schemas.Replaying;
using Wrapper.Sqlite.Connecting;

namespace Wrapper.Sqlite.Scratch;

internal sealed class SqliteLiveDatabaseDetector(string path) : ILiveDatabaseDetector
{
    private readonly string real = OpenFileFinder.Resolve(path);

    public string? Counterpart(string name, string value, IReadOnlyDictionary<string, string?> scratch) =>
        LeadsThere(value) ? scratch[SqlitePath.Accepts(value) ? "DATABASE_URL" : SqlitePath.FileVariable] : null;

    /// <summary>The folder may come from a variable, or be joined to the name by code.</summary>
    public bool IsNamedIn(string line) =>
        line.Split(' ', '\t', '"', '\'', '`', '=', ';', ',', '(', ')')
            .Where(word => word.Contains(Path.GetFileName(path), StringComparison.Ordinal))
            .Any(word =>
                word == Path.GetFileName(path)
                    ? Path.HasExtension(word)
                    : LeadsThere(word) || (Path.GetFileName(word) == Path.GetFileName(path) && word.AsSpan().ContainsAny('$', '{'))
            );

    private bool LeadsThere(string value)
    {
        try
        {
            var file = SqlitePath.Accepts(value) ? SqlitePath.Resolve(value).Path : value;
            return File.Exists(file) ? OpenFileFinder.Resolve(Path.GetFullPath(file)) == real : file == path;
        }
        catch (WrapperException)
        {
            return false;
        }
    }
}
