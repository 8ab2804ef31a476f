namespace Wrapper.BlackBoxTests.Manual;

/// <summary>
/// Follows a page of the manual as a reader would. The session types the commands of every <see cref="ConsoleBlock"/> into a shell, and
/// asserts that the shell shows the output that the page shows.
/// </summary>
/// <remarks>
/// dbwrap's output contains the host's name and absolute paths. So that a page can show these literally, each shell runs in private
/// namespaces in which the host is called <c>laptop</c> and the sandbox is mounted at <c>/home</c>. Creating the namespaces needs root.
/// </remarks>
internal sealed class ReaderSession : IDisposable
{
    private const string HomeInSandbox = "you";
    private const string HomeInShell = $"/home/{HomeInSandbox}";

    /// <summary>Sets the namespaces up, and then becomes the shell that reads the page's commands. <c>$1</c> is the sandbox.</summary>
    private const string StartShellScript = """hostname laptop && mount --bind "$1" /home && cd && exec bash 2>&1""";

    private readonly Sandbox sandbox = new();
    private readonly Dictionary<string, ReaderTerminal> terminalsByName = [];

    /// <summary>Creates a home folder in which dbwrap is installed, as <c>packaging/install --prefix ~/.local</c> installs it.</summary>
    public ReaderSession()
    {
        CopyToHome(Repository.Dbwrap, ".local/bin/dbwrap");
        sandbox.Variables["HOME"] = HomeInShell;
        sandbox.Variables["PATH"] = $"{HomeInShell}/.local/bin:{sandbox.Variables["PATH"]}";

        // The page has to set every variable that its commands need.
        sandbox.Variables.Remove("DATABASE_URL");
    }

    /// <summary>Copies a file or a folder into the reader's home folder, which is where every terminal starts.</summary>
    public void CopyToHome(string sourcePath, string pathInHome)
    {
        var targetPath = sandbox.PathOf(Path.Join(HomeInSandbox, pathInHome));
        Directory.CreateDirectory(Path.GetDirectoryName(targetPath)!);
        Child.Run("cp", "--recursive", sourcePath, targetPath);
    }

    /// <summary>Runs the console blocks of a page from top to bottom, and compares the output after each block.</summary>
    /// <param name="pagePath">The page's path from the root of the repository.</param>
    public void AssertPageIsReproduced(string pagePath)
    {
        var markdown = File.ReadAllText(Repository.PathOf(pagePath));
        var blocks = ConsoleBlock.FindAll(markdown);
        Assert.NotEmpty(blocks);

        for (var index = 0; index < blocks.Count; index++)
        {
            var terminal = GetOrOpenTerminal(blocks[index].TerminalName);
            terminal.Type(blocks[index]);
            if (LeavesCommandRunning(blocks, index))
            {
                terminal.WaitForExpectedLineCount();
            }
            else
            {
                terminal.WaitUntilIdle();
            }

            terminal.AssertScreenMatchesPage();
        }
    }

    public void Dispose() => sandbox.Dispose();

    /// <summary>Whether the page shows more output of this block's last command in the next block of the same terminal.</summary>
    private static bool LeavesCommandRunning(List<ConsoleBlock> blocks, int index)
    {
        var terminalName = blocks[index].TerminalName;
        var nextBlock = blocks.Skip(index + 1).FirstOrDefault(block => block.TerminalName == terminalName);
        return nextBlock is not null && nextBlock.ContinuesEarlierCommand;
    }

    private ReaderTerminal GetOrOpenTerminal(string name)
    {
        if (terminalsByName.TryGetValue(name, out var openTerminal))
        {
            return openTerminal;
        }

        var shell = sandbox.StartProgram("unshare", "--uts", "--mount", "bash", "-c", StartShellScript, "bash", sandbox.Root);
        var terminal = new ReaderTerminal(shell);
        terminalsByName.Add(name, terminal);
        return terminal;
    }
}
