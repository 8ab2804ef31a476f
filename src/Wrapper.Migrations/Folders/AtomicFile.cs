namespace Wrapper.Migrations.Folders;

/// <summary>Writes into a migration folder so that a kill or a power cut leaves the whole file or none.</summary>
public static class AtomicFile
{
    public static void Write(string path, ReadOnlySpan<byte> bytes)
    {
        // Every format passes over a hidden name.
        var draft = Path.Join(Path.GetDirectoryName(path), $".{Path.GetFileName(path)}.tmp");
        try
        {
            using (var file = new FileStream(draft, FileMode.Create))
            {
                file.Write(bytes);
                file.Flush(flushToDisk: true);
            }

            File.Move(draft, path, overwrite: true);
        }
        finally
        {
            if (File.Exists(draft))
            {
                File.Delete(draft);
            }
        }
    }
}
