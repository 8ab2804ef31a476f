using Wrapper.Processes.Native;

namespace Wrapper.Processes.Starting;

/// <summary>
/// An immutable list of environment variables, to be passed to a program that dbwrap starts. The entries are raw bytes, not strings. So an
/// unchanged variable reaches the program byte for byte, even if it is not valid UTF-8. The order of the variables is kept too.
/// </summary>
/// <param name="entries">The variables, each in the form <c>NAME=VALUE</c>.</param>
internal sealed class EnvironmentBlock(byte[][] entries)
{
    /// <summary>A copy of the environment that this process has now.</summary>
    public static EnvironmentBlock Current => new(StartupState.Variables);

    /// <summary>The variables, each in the form <c>NAME=VALUE</c>.</summary>
    public byte[][] Entries => entries;

    /// <summary>Returns the value of a variable, or null if the variable is not set.</summary>
    public byte[]? Find(string name)
    {
        var prefix = GetEntryPrefix(name);
        foreach (var entry in entries)
        {
            if (entry.AsSpan().StartsWith(prefix))
            {
                return entry[prefix.Length..];
            }
        }

        return null;
    }

    /// <summary>Returns a copy in which a variable has this value. The variable becomes the last entry.</summary>
    public EnvironmentBlock With(string name, string value)
    {
        var otherEntries = Without(name).Entries;
        var newEntry = CString.Encode($"{name}={value}");
        return new EnvironmentBlock([.. otherEntries, newEntry]);
    }

    /// <summary>Returns a copy without the named variables.</summary>
    public EnvironmentBlock Without(params ReadOnlySpan<string> names)
    {
        var remainingEntries = new List<byte[]>(entries);
        foreach (var name in names)
        {
            var prefix = GetEntryPrefix(name);
            remainingEntries.RemoveAll(entry => entry.AsSpan().StartsWith(prefix));
        }

        return new EnvironmentBlock([.. remainingEntries]);
    }

    private static byte[] GetEntryPrefix(string name) => CString.Encode(name + "=");
}
