namespace Wrapper.Cli.Init.Files;

/// <summary>The folders of the project that <c>dbwrap init</c> examines.</summary>
/// <remarks>
/// The scan goes level by level and stops at a limit, so it ends quickly even in a home folder. It leaves out hidden folders,
/// dependencies, build output and test data, because migrations in such places are copies or belong to somebody else.
/// The scan never goes below a symbolic link, so a loop of links cannot make it run for ever. A "project path" is relative to the project's
/// root, such as <c>db/migrations</c>.
/// </remarks>
internal sealed class ProjectTree
{
    public const int MaxFolders = 20_000;

    /// <summary>
    /// The size limit for reading a file, such as <c>package.json</c> or a source file. A larger file is probably generated data.
    /// </summary>
    private const long MaxTextBytes = 4 * 1024 * 1024;

    private static readonly string[] DependencyFolders =
    [
        "node_modules", "bower_components", "vendor", "third_party", "venv", "site-packages", "deps",
    ];

    private static readonly string[] OutputFolders = ["bin", "obj", "target", "build", "_build", "dist", "tmp"];

    private static readonly string[] SampleDataFolders =
    [
        "test", "tests", "__tests__", "spec", "e2e", "testdata", "fixtures", "example", "examples", "docs",
        "seed", "seeds", "seeders", "initdb", "docker-entrypoint-initdb.d",
    ];

    private readonly string root;
    private readonly List<ProjectFolder> folders = [];

    private ProjectTree(string root) => this.root = root;

    /// <summary>The folders that the scan has seen. A folder always comes before the folders below it.</summary>
    public IReadOnlyList<ProjectFolder> Folders => folders;

    /// <summary>Whether the scan stopped at <see cref="MaxFolders"/>, so that some folders are missing.</summary>
    public bool IsIncomplete { get; private set; }

    /// <summary>Scans a project.</summary>
    /// <param name="root">The project's root. An empty text means the working folder, and keeps the paths in messages short.</param>
    /// <param name="chosenFolder">
    /// The value of <c>--dir</c>, if any. This folder and its parents are scanned even if they have a name such as <c>build</c>.
    /// </param>
    public static ProjectTree Scan(string root, string? chosenFolder)
    {
        var tree = new ProjectTree(root);
        var chosenPath = tree.Resolve(ProjectPath.Root, chosenFolder ?? ProjectPath.Root);
        tree.AddFolders(chosenPath);
        return tree;
    }

    /// <summary>Returns the path with which a file or a folder of the project can be opened.</summary>
    public string GetDiskPath(string path) => Path.Join(root, path);

    /// <summary>
    /// Converts a relative path into a project path. For example, <c>../db/</c> from the folder <c>api</c> becomes <c>db</c>.
    /// </summary>
    public string Resolve(string fromFolder, string writtenPath)
    {
        var fullRoot = Path.GetFullPath(GetDiskPath(ProjectPath.Root));
        var fullPath = Path.GetFullPath(Path.Combine(fromFolder, writtenPath), fullRoot);
        return Path.GetRelativePath(fullRoot, Path.TrimEndingDirectorySeparator(fullPath));
    }

    /// <summary>Lists the given folder and the scanned folders at any depth below it.</summary>
    public IEnumerable<ProjectFolder> GetFoldersInside(string path) => folders.Where(folder => ProjectPath.IsInside(folder.Path, path));

    /// <summary>Lists the paths of all files whose names pass a test, the files nearest to the root first.</summary>
    public IEnumerable<string> FindFiles(Func<string, bool> isMatch)
    {
        foreach (var folder in folders)
        {
            foreach (var fileName in folder.FileNames.Where(isMatch))
            {
                yield return ProjectPath.Join(folder.Path, fileName);
            }
        }
    }

    /// <summary>Lists the files and subfolders of a folder. Returns null if the folder cannot be read.</summary>
    public FolderListing? TryList(string path)
    {
        try
        {
            return FolderListing.Read(GetDiskPath(path));
        }
        catch (WrapperException)
        {
            return null;
        }
    }

    /// <summary>Reads a text file, without its byte-order mark and with LF line ends. Returns null if that is not possible.</summary>
    public string? TryReadText(string path)
    {
        try
        {
            var bytes = TextFile.ReadUpTo(MaxTextBytes, GetDiskPath(path));
            if (bytes is null)
            {
                return null;
            }

            // The reader replaces bytes that are not valid UTF-8. So a package.json with an author's name in Latin-1 can still be read.
            using var reader = new StreamReader(new MemoryStream(bytes), detectEncodingFromByteOrderMarks: true);
            return reader.ReadToEnd().ReplaceLineEndings("\n");
        }
        catch (WrapperException)
        {
            return null;
        }
    }

    private static bool IsLeftOut(string folderName)
    {
        // .NET test projects have names such as Shop.Tests or Shop.IntegrationTests.
        var isTestProject = folderName.Contains('.') && folderName.EndsWith("Tests", StringComparison.Ordinal);
        return isTestProject
            || DependencyFolders.Contains(folderName)
            || OutputFolders.Contains(folderName)
            || SampleDataFolders.Contains(folderName, StringComparer.OrdinalIgnoreCase);
    }

    private void AddFolders(string chosenPath)
    {
        var pendingPaths = new Queue<string>([ProjectPath.Root]);
        while (pendingPaths.Count > 0 && folders.Count < MaxFolders)
        {
            var path = pendingPaths.Dequeue();
            var childNames = AddFolder(path);
            foreach (var childName in childNames)
            {
                var childPath = ProjectPath.Join(path, childName);
                var leadsToChosenPath = ProjectPath.IsInside(chosenPath, childPath);
                if (!IsLeftOut(childName) || leadsToChosenPath)
                {
                    pendingPaths.Enqueue(childPath);
                }
            }
        }

        IsIncomplete = pendingPaths.Count > 0;
    }

    /// <summary>Adds one folder to the tree, and returns the names of the subfolders that the scan can visit next.</summary>
    private List<string> AddFolder(string path)
    {
        var listing = TryList(path);
        if (listing is null)
        {
            return [];
        }

        // A Python virtual environment contains only dependencies. It can have any name, so it is recognised by its pyvenv.cfg.
        var fileNames = listing.Files.Select(file => file.Name).ToList();
        var isPythonEnvironment = fileNames.Contains("pyvenv.cfg");
        if (isPythonEnvironment && path != ProjectPath.Root)
        {
            return [];
        }

        var linkTarget = FindLinkTarget(path);
        if (linkTarget is null)
        {
            folders.Add(new ProjectFolder(path, fileNames));
            return listing.Folders.Select(folder => folder.Name).ToList();
        }

        // The folder is a link. It is added only if its target is outside the project. A target inside the project is scanned under its
        // real name, and must not be counted twice.
        if (ProjectPath.IsOutsideProject(linkTarget))
        {
            folders.Add(new ProjectFolder(path, fileNames));
        }

        return [];
    }

    /// <summary>Returns the project path that a symbolic link points to, or null if the folder is not a link.</summary>
    private string? FindLinkTarget(string path)
    {
        var linkText = new DirectoryInfo(GetDiskPath(path)).LinkTarget;
        if (linkText is null || path == ProjectPath.Root)
        {
            return null;
        }

        return Resolve(ProjectPath.GetParent(path), linkText);
    }
}
