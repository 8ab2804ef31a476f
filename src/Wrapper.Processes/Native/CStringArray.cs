using System.Runtime.InteropServices;

namespace Wrapper.Processes.Native;

/// <summary>
/// An array of C strings in native memory. <c>execve</c> and <c>posix_spawn</c> need the arguments and the environment in this form. The
/// array is one block of memory. First comes a table of pointers that ends with a null pointer. The strings follow the table.
/// </summary>
internal readonly unsafe ref struct CStringArray
{
    private const int TerminatorSize = 1;

    public CStringArray(IReadOnlyList<byte[]> strings)
    {
        var pointerTableSize = (strings.Count + 1) * sizeof(byte*);
        var totalSize = pointerTableSize;
        foreach (var bytes in strings)
        {
            totalSize += bytes.Length + TerminatorSize;
        }

        // The block starts out as zeros, which provides the null pointer after the table and the zero byte after each string.
        Pointer = (byte**)NativeMemory.AllocZeroed((nuint)totalSize);

        var nextString = (byte*)Pointer + pointerTableSize;
        for (var index = 0; index < strings.Count; index++)
        {
            var bytes = strings[index];
            Pointer[index] = nextString;
            bytes.CopyTo(new Span<byte>(nextString, bytes.Length));
            nextString += bytes.Length + TerminatorSize;
        }
    }

    /// <summary>The address to pass to the C function. The address is valid until the array is disposed.</summary>
    public byte** Pointer { get; }

    public void Dispose() => NativeMemory.Free(Pointer);
}
