using System.Runtime.InteropServices;

namespace Wrapper.Processes.Native;

/// <summary>The parts of <c>struct statx</c> that .NET does not show.</summary>
[StructLayout(LayoutKind.Explicit, Size = 256)]
internal readonly unsafe struct FileStatus
{
    private const uint BasicFields = 0x7ff;

    [FieldOffset(16)]
    public readonly uint Links;

    [FieldOffset(20)]
    public readonly uint Owner;

    [FieldOffset(24)]
    public readonly uint Group;

    [FieldOffset(28)]
    public readonly ushort Mode;

    [FieldOffset(32)]
    public readonly ulong Inode;

    [FieldOffset(136)]
    public readonly uint DeviceMajor;

    [FieldOffset(140)]
    public readonly uint DeviceMinor;

    public bool IsFolder => (Mode & 0xf000) == 0x4000;

    public bool IsRegularFile => (Mode & 0xf000) == 0x8000;

    public bool IsSticky => (Mode & 0x200) != 0;

    /// <summary>The device as <c>stat</c> numbers it.</summary>
    public ulong Device => (DeviceMinor & 0xffUL) | ((DeviceMajor & 0xfffUL) << 8) | ((DeviceMinor & ~0xffUL) << 12);

    public static FileStatus? Of(byte[] path, bool followLinks) => Read(Libc.AT_FDCWD, path, followLinks ? 0 : Libc.AT_SYMLINK_NOFOLLOW);

    public static FileStatus? Of(int descriptor) => Read(descriptor, [], Libc.AT_EMPTY_PATH);

    /// <summary>Of an entry in an open folder, and not of what it may link to.</summary>
    public static FileStatus? In(int folder, byte[] name) => Read(folder, name, Libc.AT_SYMLINK_NOFOLLOW);

    private static FileStatus? Read(int at, byte[] path, int flags)
    {
        FileStatus status;
        fixed (byte* name = CString.Terminated(path))
        {
            return Libc.statx(at, name, flags, BasicFields, &status) == 0 ? status : null;
        }
    }
}
