namespace Wrapper.Sqlite.Connecting;

/// <summary>
/// The parameters of a URL that matter to SQLite itself, such as <c>mode=ro</c> in <c>file:app.db?mode=ro</c>. dbwrap ignores the
/// parameters that are meant for the application's driver, such as <c>_busy_timeout</c>.
/// </summary>
internal sealed class UriParameters
{
    /// <summary>The values of <c>vfs</c> that dbwrap supports. A VFS is the layer through which SQLite reads and locks files.</summary>
    private static readonly string[] SupportedVfsNames = ["unix", "unix-none", "unix-dotfile", "unix-excl"];

    /// <summary>
    /// The parameters that dbwrap passes on to SQLite. They say how the file is locked, written and created, and all programs that use the
    /// file must agree on that. (<c>psow</c> is "powersafe overwrite", and <c>modeof</c> names a file whose permissions a new database
    /// gets.)
    /// </summary>
    private static readonly string[] ForwardedKeys = ["vfs", "nolock", "psow", "modeof"];

    private readonly Dictionary<string, string> valuesByKey = [];
    private readonly OpenMode mode;

    /// <summary>Reads and checks the parameters. If a key occurs twice, its first value counts.</summary>
    public UriParameters(IEnumerable<UrlParameter> parameters)
    {
        foreach (var parameter in parameters)
        {
            // Some drivers contain a translation of SQLite into another programming language. They call their default VFS "os". So vfs=os
            // is treated as if no VFS were named.
            var namesDefaultVfs = parameter.Key == "vfs" && parameter.Value == "os";
            if (!namesDefaultVfs)
            {
                valuesByKey.TryAdd(parameter.Key, parameter.Value);
            }
        }

        mode = ParseMode(valuesByKey.GetValueOrDefault("mode"));
        RefuseUnsupportedVfs();
    }

    private enum OpenMode
    {
        ReadWriteCreate,
        ReadWrite,
        ReadOnly,
        Memory,
    }

    /// <summary>The parameters of a URL that has no query.</summary>
    public static UriParameters None { get; } = new([]);

    public bool IsInMemory => mode == OpenMode.Memory || valuesByKey.GetValueOrDefault("vfs") == "memdb";

    /// <summary>Whether the URL promises that the file never changes, so that SQLite reads the file without any locks.</summary>
    public bool IsImmutable => IsOn("immutable");

    /// <summary>Whether the URL allows SQLite to create a missing file.</summary>
    public bool MayCreate => mode == OpenMode.ReadWriteCreate;

    /// <summary>The parameter that forbids writing, as text for an error message. Null if the URL allows writing.</summary>
    public string? ReadOnlyParameter
    {
        get
        {
            if (mode == OpenMode.ReadOnly)
            {
                return "mode=ro";
            }

            return IsImmutable ? "immutable" : null;
        }
    }

    /// <summary>Reads a boolean parameter as SQLite does: "yes", "true", "on" and any number other than zero mean true.</summary>
    public bool IsOn(string key)
    {
        if (!valuesByKey.TryGetValue(key, out var value))
        {
            return false;
        }

        if (value.ToLowerInvariant() is "yes" or "true" or "on")
        {
            return true;
        }

        // Only the digits at the start count: "1" and "007" are true, while "0", "00" and "off" are false.
        var withoutLeadingZeros = value.TrimStart('0');
        return withoutLeadingZeros.Length > 0 && char.IsAsciiDigit(withoutLeadingZeros[0]);
    }

    /// <summary>
    /// Builds the name that SQLite is asked to open. The name is a URI such as <c>file:%2Fdata%2Fapp.db?nolock=1</c> if there are
    /// parameters to pass on. Otherwise the name is only the path.
    /// </summary>
    public string BuildNameToOpen(string path, bool immutable)
    {
        var settings = new List<string>();
        foreach (var key in ForwardedKeys)
        {
            if (valuesByKey.TryGetValue(key, out var value))
            {
                settings.Add($"{key}={Uri.EscapeDataString(value)}");
            }
        }

        if (immutable)
        {
            settings.Add("immutable=1");
        }

        return settings.Count == 0 ? path : $"file:{Uri.EscapeDataString(path)}?{string.Join('&', settings)}";
    }

    /// <summary>Reads a mode in the short spelling of SQLite's URIs, or in the long spelling of connection strings.</summary>
    private static OpenMode ParseMode(string? text) =>
        text?.ToLowerInvariant() switch
        {
            null or "rwc" or "readwritecreate" => OpenMode.ReadWriteCreate,
            "rw" or "readwrite" => OpenMode.ReadWrite,
            "ro" or "readonly" => OpenMode.ReadOnly,
            "memory" => OpenMode.Memory,
            _ => throw new WrapperException(ExitCode.Usage, "The SQLite URL's mode is not known.", "Choose one of: ro, rw, rwc."),
        };

    private void RefuseUnsupportedVfs()
    {
        // A database in memory is refused later, with a message of its own.
        var vfsName = valuesByKey.GetValueOrDefault("vfs");
        if (vfsName is null || SupportedVfsNames.Contains(vfsName) || IsInMemory)
        {
            return;
        }

        throw new WrapperException(
            ExitCode.Usage,
            $"The SQLite URL has vfs={vfsName}, which dbwrap does not have. It has: {string.Join(", ", SupportedVfsNames)}.",
            "If the database is an ordinary file all the same, give dbwrap a URL without it in --url."
        );
    }
}
