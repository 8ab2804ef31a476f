using Wrapper.Processes.Starting;

namespace Wrapper.LifeCycle.HandingOver;

/// <summary>The folders of <c>--chown</c>.</summary>
public sealed class Volumes(IReadOnlyList<string> folders, Account account)
{
    private readonly List<string> paths = [.. folders.Select(folder => Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder)))];

    internal void Create()
    {
        if (paths.Find(path => path == "/" || new FileInfo(path).LinkTarget is not null || File.Exists(path)) is { } wrong)
        {
            throw new WrapperException(
                ExitCode.Usage,
                $"--chown cannot take {wrong}, which is {(wrong == "/" ? "the root" : "a link or a file")}.",
                "Name the folder itself. No link is followed."
            );
        }

        // A parent that only root may enter, under a strict umask, would be of no use.
        var parents = new NewFiles(paths);
        paths.ForEach(path => Directory.CreateDirectory(path));
        parents.GiveTo(account);
    }

    internal void Give(RunContext context)
    {
        var ownership = new Ownership(account);
        paths.ForEach(ownership.Give);
        if (ownership.Changed > 0)
        {
            context.Log.Information("Gave {Files} to {User}", MessageText.Count(ownership.Changed, "file"), account.Name);
        }

        if (ownership.Left.Count > 0)
        {
            context.Log.Warning("--chown has not given these to {User}: {Files}", account.Name, MessageText.List(ownership.Left));
        }
    }
}
