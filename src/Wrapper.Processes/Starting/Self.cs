using Wrapper.Processes.Native;

namespace Wrapper.Processes.Starting;

/// <summary>
/// How dbwrap starts another dbwrap. Orders travel in a variable, because anyone can read a command line and they can hold passwords.
/// </summary>
public static unsafe class Self
{
    internal const string PlanVariable = "_DBWRAP_PLAN";
    internal const string FlagsVariable = "_DBWRAP_FLAGS";

    /// <summary>Through /proc this is the running file even after an upgrade, so both ends of an order are the same version.</summary>
    internal static string Path => File.Exists("/proc/self/exe") ? "/proc/self/exe" : Environment.ProcessPath!;

    /// <summary>What this process was called by, which its children keep.</summary>
    internal static byte[] Name => Startup.Arguments[0];

    public static bool IsErrand => Environment.GetEnvironmentVariable(FlagsVariable) is not null;

    /// <summary>The flags that a supervisor has given to this process, if one started it.</summary>
    public static string[] TakeInheritedFlags()
    {
        if (!IsErrand)
        {
            return [];
        }

        RestoreName();
        return Decode(FlagsVariable, reader => reader.ReadWords());
    }

    /// <summary>After an exec through <see cref="Path"/>, <c>ps</c> and the journal would call this process "exe".</summary>
    public static void RestoreName()
    {
        fixed (byte* name = "dbwrap\0"u8)
        {
            Libc.prctl(Libc.PR_SET_NAME, (nint)name);
        }
    }

    internal static string Encode(Action<BinaryWriter> write)
    {
        using var buffer = new MemoryStream();
        using var writer = new BinaryWriter(buffer);
        write(writer);
        return Convert.ToBase64String(buffer.ToArray());
    }

    internal static T Decode<T>(string variable, Func<BinaryReader, T> read)
    {
        try
        {
            using var reader = new BinaryReader(
                new MemoryStream(Convert.FromBase64String(Environment.GetEnvironmentVariable(variable) ?? ""))
            );
            return read(reader);
        }
        catch (Exception error) when (error is FormatException or IOException)
        {
            throw new CannotStartException(notFound: false, $"{variable} does not come from dbwrap.", "Unset it, and use `dbwrap run`.");
        }
    }

    internal static void WriteList<T>(this BinaryWriter writer, IReadOnlyList<T> items, Action<T, BinaryWriter> write)
    {
        writer.Write(items.Count);
        foreach (var item in items)
        {
            write(item, writer);
        }
    }

    internal static T[] ReadList<T>(this BinaryReader reader, Func<BinaryReader, T> read)
    {
        var items = new List<T>();
        for (var count = reader.ReadInt32(); items.Count < count;)
        {
            items.Add(read(reader));
        }

        return [.. items];
    }

    internal static void WriteWords(this BinaryWriter writer, IReadOnlyList<string> words) =>
        writer.WriteList(words, (word, to) => to.Write(word));

    internal static string[] ReadWords(this BinaryReader reader) => reader.ReadList(from => from.ReadString());

    internal static void WriteOptional<T>(this BinaryWriter writer, T? value, Action<T, BinaryWriter> write)
        where T : class
    {
        writer.Write(value is not null);
        if (value is not null)
        {
            write(value, writer);
        }
    }

    internal static T? ReadOptional<T>(this BinaryReader reader, Func<BinaryReader, T> read)
        where T : class => reader.ReadBoolean() ? read(reader) : null;
}
