using Wrapper.Processes.Starting;

namespace Wrapper.LifeCycle.HandingOver;

/// <summary>
/// The folders that <c>--chown</c> names. A volume that is mounted into a container often belongs to root, so dbwrap makes the
/// application's user the owner of these folders and their contents before the application starts.
/// </summary>
/// <param name="owner">The user that the application runs as.</param>
public sealed class Volumes(IReadOnlyList<string> folders, UserAccount owner)
{
    private const string RootFolder = "/";

    private readonly List<string> paths = [.. folders.Select(ToFullPath)];

    /// <summary>Creates the folders that do not exist yet.</summary>
    /// <exception cref="WrapperException">One of the paths is the root folder, a link or a file.</exception>
    internal void Create()
    {
        foreach (var path in paths)
        {
            RefuseUnsuitablePath(path);
        }

        // The tracker notes which folders and parent folders are missing now. After they are created, all of them get the new owner.
        // Otherwise, with a strict umask, only root could enter the new parent folders.
        var missingFolders = new NewFileTracker(paths);
        foreach (var path in paths)
        {
            Directory.CreateDirectory(path);
        }

        missingFolders.ChangeOwner(owner);
    }

    /// <summary>Makes the application's user the owner of the folders and their contents, and logs the outcome.</summary>
    internal void GiveToUser(RunContext context)
    {
        var ownership = new RecursiveChown(owner);
        foreach (var path in paths)
        {
            ownership.Apply(path);
        }

        if (ownership.ChangedCount > 0)
        {
            context.Log.Information("Gave {Files} to {User}", MessageText.Count(ownership.ChangedCount, "file"), owner.Name);
        }

        var skippedFiles = ownership.SkippedFiles;
        if (skippedFiles.Count > 0)
        {
            context.Log.Warning("--chown has not given these to {User}: {Files}", owner.Name, MessageText.List(skippedFiles));
        }
    }

    private static string ToFullPath(string folder) => Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder));

    private static void RefuseUnsuitablePath(string path)
    {
        if (path == RootFolder)
        {
            throw CreateUnsuitablePathError(path, "the root");
        }

        var isLink = new FileInfo(path).LinkTarget is not null;
        if (isLink || File.Exists(path))
        {
            throw CreateUnsuitablePathError(path, "a link or a file");
        }
    }

    private static WrapperException CreateUnsuitablePathError(string path, string kindOfPath) =>
        new(ExitCode.Usage, $"--chown cannot take {path}, which is {kindOfPath}.", "Name the folder itself. No link is followed.");
}
