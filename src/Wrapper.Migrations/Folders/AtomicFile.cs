namespace Wrapper.Migrations.Folders;

/// <summary>
/// Writes a file either completely or not at all, even if the process is killed or the power fails. The content goes into a temporary file
/// first, which is then renamed.
/// </summary>
public static class AtomicFile
{
    /// <summary>Creates the file, or replaces the file if it exists.</summary>
    public static void Write(string path, ReadOnlySpan<byte> bytes)
    {
        // The name begins with a dot. dbwrap ignores hidden files, so a leftover temporary file is never mistaken for a migration.
        var temporaryName = $".{Path.GetFileName(path)}.tmp";
        var temporaryPath = Path.Join(Path.GetDirectoryName(path), temporaryName);
        try
        {
            using (var file = new FileStream(temporaryPath, FileMode.Create))
            {
                file.Write(bytes);
                file.Flush(flushToDisk: true);
            }

            File.Move(temporaryPath, path, overwrite: true);
        }
        finally
        {
            if (File.Exists(temporaryPath))
            {
                File.Delete(temporaryPath);
            }
        }
    }
}
