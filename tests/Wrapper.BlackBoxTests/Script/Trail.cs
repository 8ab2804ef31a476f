namespace Wrapper.BlackBoxTests.Script;

/// <summary>A file to which steps, migrators and applications each add a line, so that their order shows.</summary>
internal static class Trail
{
    /// <summary>
    /// <c>./note WORD</c> adds the word. While the file <c>hold-WORD</c> exists it then waits, and with <c>fail-WORD</c> it exits 3.
    /// </summary>
    public static Sandbox WithTrail(this Sandbox box)
    {
        box.Write("trail", "")
            .Write(
                "note",
                "#!/bin/sh\necho \"$*\" >>trail\nwhile [ -e \"hold-$1\" ]; do sleep 0.05; done\n[ ! -e \"fail-$1\" ] || exit 3\n",
                executable: true
            );
        File.SetUnixFileMode(box.PathOf("trail"), (UnixFileMode)0b110_110_110);
        return box;
    }

    /// <summary>The lines since it was last asked, joined by commas.</summary>
    public static string TakeTrail(this Sandbox box)
    {
        var lines = box.Read("trail").Split('\n', StringSplitOptions.RemoveEmptyEntries);
        box.Write("trail", "");
        return string.Join(',', lines);
    }

    public static void WaitForTrail(this Sandbox box, string word, int times = 1) =>
        Eventually.True(() => box.Read("trail").Split('\n').Count(line => line == word) >= times, () => box.Read("trail"));

    public static void Remove(this Sandbox box, string file) => File.Delete(box.PathOf(file));

    public static string Step(string at, string run, string more = "") => $"[[steps]]\nat = '{at}'\nrun = '''{run}'''\n{more}\n";
}
