namespace Wrapper.Sqlite.Connecting;

/// <summary>The parameters of a URL that SQLite itself reads. Others, such as <c>_busy_timeout</c>, are the application's.</summary>
internal sealed class UriParameters
{
    private static readonly string[] FileSystems = ["unix", "unix-none", "unix-dotfile", "unix-excl"];

    /// <summary>These say how the file is locked, written and created, in which all of its users have to agree.</summary>
    private static readonly string[] PassedOn = ["vfs", "nolock", "psow", "modeof"];

    private readonly Dictionary<string, string> values = [];
    private readonly string? mode;

    public UriParameters(IEnumerable<(string Key, string Value)> pairs)
    {
        // "os" is the name of the default in drivers that have SQLite translated.
        foreach (var (key, value) in pairs.Where(pair => pair is not ("vfs", "os")))
        {
            values.TryAdd(key, value);
        }

        mode = values.GetValueOrDefault("mode")?.ToLowerInvariant() switch
        {
            "ro" or "readonly" => "ro",
            "rw" or "readwrite" => "rw",
            "memory" => "memory",
            null or "rwc" or "readwritecreate" => null,
            _ => throw new WrapperException(ExitCode.Usage, "The SQLite URL's mode is not known.", "Choose one of: ro, rw, rwc."),
        };
        if (values.GetValueOrDefault("vfs") is { } system && !FileSystems.Contains(system) && !IsInMemory)
        {
            throw new WrapperException(
                ExitCode.Usage,
                $"The SQLite URL has vfs={system}, which dbwrap does not have. It has: {string.Join(", ", FileSystems)}.",
                "If the database is an ordinary file all the same, give dbwrap a URL without it in --url."
            );
        }
    }

    public static UriParameters None { get; } = new([]);

    public bool IsInMemory => mode == "memory" || values.GetValueOrDefault("vfs") == "memdb";

    public bool IsImmutable => IsOn("immutable");

    public bool MayCreate => mode is null;

    /// <summary>The parameter that forbids writing, if there is one.</summary>
    public string? WriteBan =>
        mode == "ro" ? "mode=ro"
        : IsImmutable ? "immutable"
        : null;

    public bool IsOn(string key) =>
        values.GetValueOrDefault(key)?.ToLowerInvariant() is "yes" or "true" or "on"
        || values.GetValueOrDefault(key)?.TrimStart('0') is [>= '1' and <= '9', ..];

    /// <summary>What SQLite is asked to open.</summary>
    public string NameOf(string path, bool immutable)
    {
        var query = PassedOn.Where(values.ContainsKey).Select(key => $"{key}={Uri.EscapeDataString(values[key])}");
        return string.Join('&', immutable ? query.Append("immutable=1") : query) is [_, ..] text
            ? $"file:{Uri.EscapeDataString(path)}?{text}"
            : path;
    }
}
