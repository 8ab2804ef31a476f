using System.Runtime.InteropServices;
using Wrapper.Processes.Native;

namespace Wrapper.Processes.Starting;

/// <summary>
/// Gives a tree to a user. That user may be changing it meanwhile, so each entry is opened without following links, and is looked at
/// and changed through that descriptor.
/// </summary>
public sealed unsafe class Ownership(Account account)
{
    private const int LengthAt = 16,
        NameAt = 19;

    public int Changed { get; private set; }

    /// <summary>What stayed as it was, and why.</summary>
    public List<string> Left { get; } = [];

    public void Give(string folder) => Give(Libc.AT_FDCWD, CString.Of(folder), folder);

    private static List<byte[]> Names(int entry)
    {
        var (names, buffer) = (new List<byte[]>(), new byte[16 * 1024]);
        fixed (
            byte* itself = ".\0"u8,
                bytes = buffer
        )
        {
            var folder = Libc.openat(entry, itself, Libc.O_RDONLY | Libc.O_CLOEXEC);
            for (nint length; (length = Libc.getdents64(folder, bytes, buffer.Length)) > 0;)
            {
                for (var at = bytes; at < bytes + length; at += *(ushort*)(at + LengthAt))
                {
                    names.Add(MemoryMarshal.CreateReadOnlySpanFromNullTerminated(at + NameAt).ToArray());
                }
            }

            Libc.close(folder);
        }

        return names.FindAll(name => name is not ([(byte)'.'] or [(byte)'.', (byte)'.']));
    }

    private bool IsGiven(FileStatus status) => status.Owner == account.User && status.Group == account.Group;

    private void Give(int parent, byte[] name, string path)
    {
        // The usual case, in one call.
        if (FileStatus.In(parent, name) is not { } seen || (!seen.IsFolder && IsGiven(seen)))
        {
            return;
        }

        int entry;
        fixed (byte* text = CString.Terminated(name))
        {
            entry = Libc.openat(parent, text, Libc.O_PATH | Libc.O_NOFOLLOW | Libc.O_CLOEXEC);
        }

        if (FileStatus.Of(entry) is { } status)
        {
            Change(entry, status, path);
            foreach (var inner in status.IsFolder ? Names(entry) : [])
            {
                Give(entry, inner, Path.Join(path, CString.Text(inner)));
            }
        }

        Libc.close(entry);
    }

    private void Change(int entry, FileStatus status, string path)
    {
        byte itself = 0;
        if (IsGiven(status))
        {
            return;
        }

        if (!status.IsFolder && status.Links > 1)
        {
            Left.Add($"{path} (it has a hard link, which may lie elsewhere)");
        }
        else if (Libc.fchownat(entry, &itself, account.User, account.Group, Libc.AT_EMPTY_PATH) != 0)
        {
            Left.Add($"{path} ({Libc.Explain(Libc.Errno)})");
        }
        else
        {
            Changed++;
        }
    }
}
