namespace Wrapper.Processes.Starting;

/// <summary>
/// Encodes the data that one dbwrap process passes to another in an environment variable (see <see cref="SelfExec"/>).
/// The data is written with a <see cref="BinaryWriter"/> and stored as Base64. The format has no field names, so a type has to read
/// its values in the order in which it writes them. The extension methods add lists and optional values to the format.
/// </summary>
internal static class VariableEncoding
{
    /// <summary>Calls <paramref name="write"/>, and returns the written bytes as Base64 text for an environment variable.</summary>
    public static string Encode(Action<BinaryWriter> write)
    {
        using var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream);
        write(writer);
        return Convert.ToBase64String(stream.ToArray());
    }

    /// <summary>Reads the data from a variable of this process.</summary>
    /// <exception cref="CannotStartException">The variable is not set, or was not written by <see cref="Encode"/>.</exception>
    public static T Decode<T>(string variableName, Func<BinaryReader, T> read)
    {
        try
        {
            var base64 = Environment.GetEnvironmentVariable(variableName) ?? "";
            using var stream = new MemoryStream(Convert.FromBase64String(base64));
            using var reader = new BinaryReader(stream);
            return read(reader);
        }
        catch (Exception error) when (error is FormatException or IOException)
        {
            // This happens if a user runs one of dbwrap's hidden commands by hand, or has set the variable.
            throw new CannotStartException(
                notFound: false,
                $"{variableName} does not come from dbwrap.",
                "Unset it, and use `dbwrap run`."
            );
        }
    }

    /// <summary>Writes the number of items, followed by each item.</summary>
    public static void WriteList<T>(this BinaryWriter writer, IReadOnlyList<T> items, Action<BinaryWriter, T> writeItem)
    {
        writer.Write(items.Count);
        foreach (var item in items)
        {
            writeItem(writer, item);
        }
    }

    public static T[] ReadList<T>(this BinaryReader reader, Func<BinaryReader, T> readItem)
    {
        var count = reader.ReadInt32();
        var items = new List<T>();
        for (var index = 0; index < count; index++)
        {
            items.Add(readItem(reader));
        }

        return [.. items];
    }

    public static void WriteStrings(this BinaryWriter writer, IReadOnlyList<string> strings) =>
        writer.WriteList(strings, (itemWriter, text) => itemWriter.Write(text));

    public static string[] ReadStrings(this BinaryReader reader) => reader.ReadList(itemReader => itemReader.ReadString());

    /// <summary>Writes the number of bytes, followed by the bytes.</summary>
    public static void WriteByteArray(this BinaryWriter writer, byte[] bytes)
    {
        writer.Write(bytes.Length);
        writer.Write(bytes);
    }

    public static byte[] ReadByteArray(this BinaryReader reader)
    {
        var length = reader.ReadInt32();
        return reader.ReadBytes(length);
    }

    public static void WriteTimeSpan(this BinaryWriter writer, TimeSpan time) => writer.Write(time.Ticks);

    public static TimeSpan ReadTimeSpan(this BinaryReader reader) => TimeSpan.FromTicks(reader.ReadInt64());

    /// <summary>Writes whether there is a value, followed by the value if there is one.</summary>
    public static void WriteOptional<T>(this BinaryWriter writer, T? value, Action<BinaryWriter, T> writeValue)
        where T : class
    {
        writer.Write(value is not null);
        if (value is not null)
        {
            writeValue(writer, value);
        }
    }

    public static T? ReadOptional<T>(this BinaryReader reader, Func<BinaryReader, T> readValue)
        where T : class
    {
        var hasValue = reader.ReadBoolean();
        if (!hasValue)
        {
            return null;
        }

        return readValue(reader);
    }
}
