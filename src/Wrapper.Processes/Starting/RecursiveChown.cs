using Wrapper.Processes.Native;

namespace Wrapper.Processes.Starting;

/// <summary>
/// Makes a user the owner of a folder and of everything in it, like <c>chown -R</c>. This implements <c>--chown</c>.
/// <para>
/// dbwrap does this as root, while the user might be changing the same folder. If the user replaced an entry with a symbolic link at the
/// right moment, a chown by path could make the user the owner of any file of the system. So each entry is opened without following links,
/// and is then inspected and changed only through its descriptor.
/// </para>
/// </summary>
public sealed unsafe class RecursiveChown(UserAccount account)
{
    private const int FolderBufferSize = 16 * 1024;

    // getdents64 returns records of varying length (struct linux_dirent64). These are the byte offsets of two fields from the start of a
    // record.
    private const int RecordLengthOffset = 16;
    private const int NameOffset = 19;

    /// <summary>How many files and folders have got a new owner so far.</summary>
    public int ChangedCount { get; private set; }

    /// <summary>The paths whose owner could not be changed, each followed by the reason in parentheses.</summary>
    public List<string> SkippedFiles { get; } = [];

    /// <summary>
    /// Changes the owner of the folder and of everything in it. Entries that already have the right owner are not touched.
    /// </summary>
    public void Apply(string folder) => VisitEntry(Libc.AT_FDCWD, CString.Encode(folder), folder);

    /// <param name="displayPath">The entry's path. It is used only in <see cref="SkippedFiles"/>, never to reach the entry.</param>
    private void VisitEntry(int parentDescriptor, byte[] name, string displayPath)
    {
        if (!MayNeedChange(parentDescriptor, name))
        {
            return;
        }

        int descriptor;
        fixed (byte* namePointer = CString.AddTerminator(name))
        {
            descriptor = Libc.openat(parentDescriptor, namePointer, Libc.O_PATH | Libc.O_NOFOLLOW | Libc.O_CLOEXEC);
        }

        // The status is read again, because the entry might have been replaced since MayNeedChange saw it.
        var status = FileStatus.ReadDescriptor(descriptor);
        if (status is not null)
        {
            ChangeOwner(descriptor, status.Value, displayPath);
            if (status.Value.IsFolder)
            {
                VisitChildren(descriptor, displayPath);
            }
        }

        Libc.close(descriptor);
    }

    private void VisitChildren(int folderDescriptor, string displayPath)
    {
        foreach (var childName in ListFolder(folderDescriptor))
        {
            VisitEntry(folderDescriptor, childName, Path.Join(displayPath, CString.Decode(childName)));
        }
    }

    /// <summary>
    /// A quick first test that needs only one system call. It is false for a file that already has the right owner, which is the usual
    /// case. It is true for every folder, because the folder's contents must be visited.
    /// </summary>
    private bool MayNeedChange(int parentDescriptor, byte[] name)
    {
        var status = FileStatus.ReadFolderEntry(parentDescriptor, name);
        if (status is null)
        {
            return false;
        }

        return status.Value.IsFolder || !HasRightOwner(status.Value);
    }

    private bool HasRightOwner(FileStatus status) => status.OwnerId == account.UserId && status.GroupId == account.GroupId;

    private void ChangeOwner(int descriptor, FileStatus status, string displayPath)
    {
        if (HasRightOwner(status))
        {
            return;
        }

        // A file with several hard links might also have a name outside this folder, such as /etc/shadow. It must keep its owner.
        if (!status.IsFolder && status.HardLinkCount > 1)
        {
            SkippedFiles.Add($"{displayPath} (it has a hard link, which may lie elsewhere)");
            return;
        }

        // With an empty path, fchownat changes the file that the descriptor itself refers to.
        byte emptyPath = 0;
        var result = Libc.fchownat(descriptor, &emptyPath, account.UserId, account.GroupId, Libc.AT_EMPTY_PATH);
        if (result != 0)
        {
            var reason = Libc.DescribeError(Libc.Errno);
            SkippedFiles.Add($"{displayPath} ({reason})");
            return;
        }

        ChangedCount++;
    }

    /// <summary>Returns the names of the entries of a folder, without <c>.</c> and <c>..</c>.</summary>
    private static List<byte[]> ListFolder(int folderDescriptor)
    {
        // A descriptor that was opened with O_PATH cannot be read, so the same folder is opened again for reading.
        int readableDescriptor;
        fixed (byte* sameFolder = ".\0"u8)
        {
            readableDescriptor = Libc.openat(folderDescriptor, sameFolder, Libc.O_RDONLY | Libc.O_CLOEXEC);
        }

        var names = new List<byte[]>();
        fixed (byte* buffer = new byte[FolderBufferSize])
        {
            var byteCount = Libc.getdents64(readableDescriptor, buffer, FolderBufferSize);
            while (byteCount > 0)
            {
                AddNames(buffer, byteCount, names);
                byteCount = Libc.getdents64(readableDescriptor, buffer, FolderBufferSize);
            }
        }

        Libc.close(readableDescriptor);
        return names;
    }

    /// <summary>Adds the names from the records that one call of <c>getdents64</c> has returned.</summary>
    private static void AddNames(byte* records, nint byteCount, List<byte[]> names)
    {
        var record = records;
        while (record < records + byteCount)
        {
            var name = CString.Read(record + NameOffset);
            var isDotEntry = "."u8.SequenceEqual(name) || ".."u8.SequenceEqual(name);
            if (!isDotEntry)
            {
                names.Add(name);
            }

            var recordLength = *(ushort*)(record + RecordLengthOffset);
            record += recordLength;
        }
    }
}
