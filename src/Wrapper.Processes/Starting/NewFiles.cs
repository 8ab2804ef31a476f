using Wrapper.Processes.Native;

namespace Wrapper.Processes.Starting;

/// <summary>
/// Notes which files and folders are missing, so that those that are then created, and no others, can be given to a user.
/// </summary>
public sealed class NewFiles
{
    private readonly List<byte[]> missing = [];

    public NewFiles(IEnumerable<string> paths)
    {
        foreach (var file in paths)
        {
            var path = Path.GetFullPath(file);
            for (; !Path.Exists(path); path = Path.GetDirectoryName(path)!)
            {
                missing.Add(CString.Of(path));
            }

            CanBeGivenWhileInUse &= FileStatus.Of(CString.Of(path), followLinks: true) is not { IsSticky: true };
        }
    }

    /// <summary>
    /// In a folder like /tmp the kernel can refuse even root to reopen another user's file, so the work has to be over first.
    /// </summary>
    public bool CanBeGivenWhileInUse { get; } = true;

    /// <summary>Whether the user can change the file, or create it, and create others beside it.</summary>
    public static bool CanWrite(Account account, string file)
    {
        var (path, writable) = (Path.GetFullPath(file), false);
        account.Impersonate(() =>
            writable =
                Executable.Permits(CString.Of(Path.GetDirectoryName(path)!), Libc.W_OK | Libc.X_OK)
                && (!Path.Exists(path) || Executable.Permits(CString.Of(path), Libc.W_OK))
        );
        return writable;
    }

    /// <param name="from">A user that they may have been given to before.</param>
    public unsafe void GiveTo(Account account, Account? from = null)
    {
        foreach (var path in missing)
        {
            // Never through a link of either kind, which someone else could have put there meanwhile.
            if (
                FileStatus.Of(path, followLinks: false) is ({ IsFolder: true } or { IsRegularFile: true, Links: 1 }) and var status
                && (status.Owner == Libc.geteuid() || status.Owner == from?.User)
            )
            {
                fixed (byte* name = CString.Terminated(path))
                {
                    _ = Libc.lchown(name, account.User, account.Group);
                }
            }
        }
    }
}
