namespace Wrapper.Migrations.Sql.TextFiles;

/// <summary>Removes a piece of SQL from a text without moving the rest, so that all offsets and line numbers stay right.</summary>
public static class TextBlanking
{
    /// <summary>Overwrites a range with spaces, and keeps the line feeds in the range.</summary>
    public static void BlankOut(byte[] text, int start, int end)
    {
        for (var offset = start; offset < end; offset++)
        {
            if (text[offset] != '\n')
            {
                text[offset] = (byte)' ';
            }
        }
    }
}
