namespace Wrapper.Formats.Layouts;

/// <summary>
/// Searches the UTF-8 bytes of a migration file. Callers use it to find texts such as <c>-- +goose</c> or <c>${</c> one after another.
/// </summary>
internal static class ByteSearch
{
    /// <summary>Finds the first occurrence of a value at or after an offset, as <see cref="string.IndexOf(string, int)"/> does.</summary>
    /// <returns>The offset of the value from the start of the whole text, or -1 if the value does not occur.</returns>
    public static int IndexOf(ReadOnlySpan<byte> text, ReadOnlySpan<byte> value, int startOffset)
    {
        var distance = text[startOffset..].IndexOf(value);
        return distance < 0 ? -1 : startOffset + distance;
    }
}
