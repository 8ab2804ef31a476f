using System.Runtime.InteropServices;

namespace Wrapper.Processes.Native;

/// <summary>
/// The facts about a file that .NET's own file classes do not offer, such as its owner and its number of hard links.
/// The struct has the layout of Linux's <c>struct statx</c>, and the <c>statx</c> system call fills it.
/// Each <c>Read</c> method returns null if the file does not exist or cannot be reached.
/// </summary>
[StructLayout(LayoutKind.Explicit, Size = 256)]
internal readonly unsafe struct FileStatus
{
    // These constants have the names and the values that they have in <sys/stat.h>.
    private const uint STATX_BASIC_STATS = 0x7ff;
    private const int S_IFMT = 0xf000;
    private const int S_IFDIR = 0x4000;
    private const int S_IFREG = 0x8000;
    private const int S_ISVTX = 0x200;

    [FieldOffset(16)]
    public readonly uint HardLinkCount;

    [FieldOffset(20)]
    public readonly uint OwnerId;

    [FieldOffset(24)]
    public readonly uint GroupId;

    /// <summary>The file's type and its permission bits.</summary>
    [FieldOffset(28)]
    public readonly ushort Mode;

    [FieldOffset(32)]
    public readonly ulong Inode;

    [FieldOffset(136)]
    public readonly uint DeviceMajor;

    [FieldOffset(140)]
    public readonly uint DeviceMinor;

    public bool IsFolder => (Mode & S_IFMT) == S_IFDIR;

    public bool IsRegularFile => (Mode & S_IFMT) == S_IFREG;

    /// <summary>Whether the sticky bit is set, as it is on shared folders such as <c>/tmp</c>.</summary>
    public bool IsSticky => (Mode & S_ISVTX) != 0;

    /// <summary>The device that contains the file, as the single number that <c>stat</c> reports in <c>st_dev</c>.</summary>
    public ulong DeviceNumber
    {
        get
        {
            // From the lowest bit up, the result contains 8 bits of DeviceMinor, 12 bits of DeviceMajor, and the rest of DeviceMinor.
            var lowMinorBits = DeviceMinor & 0xffUL;
            var majorBits = (DeviceMajor & 0xfffUL) << 8;
            var highMinorBits = (DeviceMinor & ~0xffUL) << 12;
            return lowMinorBits | majorBits | highMinorBits;
        }
    }

    /// <summary>Reads the status of the file at a path.</summary>
    /// <param name="followLinks">For a symbolic link, whether to read the link's target instead of the link itself.</param>
    public static FileStatus? ReadPath(byte[] path, bool followLinks)
    {
        var flags = followLinks ? 0 : Libc.AT_SYMLINK_NOFOLLOW;
        return Read(Libc.AT_FDCWD, path, flags);
    }

    /// <summary>Reads the status of an open file.</summary>
    public static FileStatus? ReadDescriptor(int descriptor) => Read(descriptor, path: [], Libc.AT_EMPTY_PATH);

    /// <summary>Reads the status of an entry of an open folder. A symbolic link is not followed.</summary>
    public static FileStatus? ReadFolderEntry(int folderDescriptor, byte[] name) => Read(folderDescriptor, name, Libc.AT_SYMLINK_NOFOLLOW);

    private static FileStatus? Read(int baseDescriptor, byte[] path, int flags)
    {
        FileStatus status;
        fixed (byte* pathPointer = CString.AddTerminator(path))
        {
            var result = Libc.statx(baseDescriptor, pathPointer, flags, STATX_BASIC_STATS, &status);
            return result == 0 ? status : null;
        }
    }
}
