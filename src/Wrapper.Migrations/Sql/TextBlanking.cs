namespace Wrapper.Migrations.Sql;

/// <summary>Takes SQL out of a text so that lines and columns stay true.</summary>
public static class TextBlanking
{
    public static void Write(byte[] text, int start, int end)
    {
        for (var at = start; at < end; at++)
        {
            text[at] = text[at] == '\n' ? text[at] : (byte)' ';
        }
    }
}
