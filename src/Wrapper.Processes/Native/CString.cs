using System.Runtime.InteropServices;
using System.Text;

namespace Wrapper.Processes.Native;

/// <summary>Arguments, variables and paths are bytes to the kernel, and need not be UTF-8. They stay bytes here.</summary>
internal static unsafe class CString
{
    public static byte[] Of(string text) => Encoding.UTF8.GetBytes(text);

    public static string Text(ReadOnlySpan<byte> bytes) => Encoding.UTF8.GetString(bytes);

    public static byte[] Terminated(ReadOnlySpan<byte> bytes) => [.. bytes, 0];

    public static byte[][] ReadList(byte** list)
    {
        var words = new List<byte[]>();
        for (; *list is not null; list++)
        {
            words.Add(MemoryMarshal.CreateReadOnlySpanFromNullTerminated(*list).ToArray());
        }

        return [.. words];
    }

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

/// <summary>A null-terminated array of C strings, as <c>execve</c> takes it.</summary>
internal readonly unsafe ref struct CStringList
{
    public CStringList(IReadOnlyList<byte[]> words)
    {
        var size = (words.Count + 1) * sizeof(byte*);
        foreach (var word in words)
        {
            size += word.Length + 1;
        }

        Pointer = (byte**)NativeMemory.AllocZeroed((nuint)size);
        var next = (byte*)(Pointer + words.Count + 1);
        for (var i = 0; i < words.Count; next += words[i++].Length + 1)
        {
            Pointer[i] = next;
            words[i].CopyTo(new Span<byte>(next, words[i].Length));
        }
    }

    public byte** Pointer { get; }

    public void Dispose() => NativeMemory.Free(Pointer);
}
