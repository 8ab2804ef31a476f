using System.Runtime.InteropServices;
using System.Text;

namespace Wrapper.Processes.Native;

/// <summary>
/// Converts between .NET strings and the byte strings that the C library uses.
/// To the kernel, arguments, environment variables and paths are bytes that need not be valid UTF-8. A .NET string would damage
/// such bytes, so this project keeps them as byte arrays, and decodes them only to show them in a message.
/// </summary>
internal static unsafe class CString
{
    /// <summary>Encodes text as UTF-8, without a terminating zero byte.</summary>
    public static byte[] Encode(string text) => Encoding.UTF8.GetBytes(text);

    /// <summary>Decodes UTF-8 bytes. Bytes that are not valid UTF-8 become the replacement character.</summary>
    public static string Decode(ReadOnlySpan<byte> bytes) => Encoding.UTF8.GetString(bytes);

    /// <summary>Copies the bytes and appends the zero byte that ends a C string.</summary>
    public static byte[] AddTerminator(ReadOnlySpan<byte> bytes) => [.. bytes, 0];

    /// <summary>Copies a C string, without its terminating zero byte.</summary>
    public static byte[] Read(byte* pointer) => MemoryMarshal.CreateReadOnlySpanFromNullTerminated(pointer).ToArray();

    /// <summary>Copies an array of C strings that ends with a null pointer, such as <c>argv</c> or <c>environ</c>.</summary>
    public static byte[][] ReadArray(byte** pointers)
    {
        var strings = new List<byte[]>();
        for (var index = 0; pointers[index] is not null; index++)
        {
            strings.Add(Read(pointers[index]));
        }

        return [.. strings];
    }

    /// <summary>Splits the bytes at each separator and keeps empty parts: <c>/bin::/sbin</c> split at the colon has three parts.</summary>
    public static byte[][] Split(ReadOnlySpan<byte> bytes, byte separator)
    {
        var parts = new List<byte[]>();
        foreach (var range in bytes.Split(separator))
        {
            parts.Add(bytes[range].ToArray());
        }

        return [.. parts];
    }
}
