using Wrapper.Processes.Native;

namespace Wrapper.Processes.Starting;

/// <summary>
/// Changes the owner of the files and folders that dbwrap creates. Files and folders that existed before keep their owner. For example,
/// when dbwrap runs as root and creates a database file, that file has to belong to the application's user. Create the tracker before the
/// files are created, and call <see cref="ChangeOwner"/> afterwards.
/// </summary>
public sealed class NewFileTracker
{
    /// <summary>The paths, and their parent folders, that did not exist when the tracker was created.</summary>
    private readonly List<byte[]> missingPaths = [];

    /// <param name="paths">The files or folders that might be created.</param>
    public NewFileTracker(IEnumerable<string> paths)
    {
        foreach (var trackedPath in paths)
        {
            // Walk up to the first folder that exists. dbwrap might create every path below that folder. The root folder always exists, so
            // GetDirectoryName never returns null here.
            var path = Path.GetFullPath(trackedPath);
            while (!Path.Exists(path))
            {
                missingPaths.Add(CString.Encode(path));
                path = Path.GetDirectoryName(path)!;
            }

            var nearestExistingStatus = FileStatus.ReadPath(CString.Encode(path), followLinks: true);
            if (nearestExistingStatus is { IsSticky: true })
            {
                CanChangeOwnerWhileInUse = false;
            }
        }
    }

    /// <summary>
    /// Whether it is safe to change the owner while dbwrap still works with the files. This is false in a folder that has the sticky bit,
    /// such as <c>/tmp</c>. There the kernel can refuse to let even root open another user's file, so dbwrap has to finish its work first.
    /// </summary>
    public bool CanChangeOwnerWhileInUse { get; } = true;

    /// <summary>Whether a user is allowed to create files in the file's folder and, if the file exists, write to the file.</summary>
    public static bool CanWrite(UserAccount account, string file)
    {
        var path = Path.GetFullPath(file);
        var canWrite = false;
        account.Impersonate(() => canWrite = CanCurrentUserWrite(path));
        return canWrite;
    }

    /// <summary>Makes a user the owner of each tracked file and folder that dbwrap has created.</summary>
    /// <param name="from">
    /// The account that was passed to an earlier call, and so might own the files now. Null if there was no earlier call.
    /// </param>
    public unsafe void ChangeOwner(UserAccount account, UserAccount? from = null)
    {
        foreach (var path in missingPaths)
        {
            if (!WasCreatedByThisProcess(path, from))
            {
                continue;
            }

            fixed (byte* pathPointer = CString.AddTerminator(path))
            {
                _ = Libc.lchown(pathPointer, account.UserId, account.GroupId);
            }
        }
    }

    private static bool CanCurrentUserWrite(string path)
    {
        var folder = Path.GetDirectoryName(path)!;
        var canCreateFiles = Executable.HasPermission(CString.Encode(folder), Libc.W_OK | Libc.X_OK);
        if (!canCreateFiles)
        {
            return false;
        }

        return !Path.Exists(path) || Executable.HasPermission(CString.Encode(path), Libc.W_OK);
    }

    /// <summary>
    /// Whether the path looks like something that dbwrap has created. Another user could have put a symbolic link or a hard link there in
    /// the meantime, to make dbwrap change the owner of some other file. Links are therefore never accepted.
    /// </summary>
    private static bool WasCreatedByThisProcess(byte[] path, UserAccount? previousOwner)
    {
        var statusIfPresent = FileStatus.ReadPath(path, followLinks: false);
        if (statusIfPresent is null)
        {
            return false;
        }

        var status = statusIfPresent.Value;
        var isFileWithoutOtherLinks = status.IsRegularFile && status.HardLinkCount == 1;
        var hasExpectedOwner = status.OwnerId == Libc.geteuid() || status.OwnerId == previousOwner?.UserId;
        return (status.IsFolder || isFileWithoutOtherLinks) && hasExpectedOwner;
    }
}
