using System.Buffers.Text;
using System.Globalization;

namespace Wrapper.Processes.Native;

/// <summary>A running process, with its parent and its process group.</summary>
internal sealed record ProcessInfo(int Id, int ParentId, int GroupId);

/// <summary>
/// Reads the list of running processes from <c>/proc</c>. The supervisor, which is the dbwrap process that stays running as the
/// application's parent, uses the list to find its descendants.
/// </summary>
internal static class ProcFileSystem
{
    /// <summary>How many bytes of a <c>stat</c> file are read. The fields that are needed are near the start.</summary>
    private const int StatPrefixLength = 256;

    /// <summary>
    /// Whether <c>/proc</c> is mounted and shows this process's own PID namespace.
    /// The ids in a <c>/proc</c> of another namespace would name the wrong processes here, so such a <c>/proc</c> must not be used.
    /// </summary>
    public static bool IsUsable
    {
        get
        {
            var ownIdInProc = new FileInfo("/proc/self").LinkTarget;
            return ownIdInProc == Environment.ProcessId.ToString(CultureInfo.InvariantCulture);
        }
    }

    /// <summary>Lists all processes. A process that ends while the list is read might be left out.</summary>
    public static List<ProcessInfo> ListProcesses()
    {
        var processes = new List<ProcessInfo>();
        foreach (var folder in Directory.EnumerateDirectories("/proc"))
        {
            var folderName = Path.GetFileName(folder.AsSpan());
            if (!int.TryParse(folderName, out var processId))
            {
                continue;
            }

            var process = ReadProcess(processId);
            if (process is not null)
            {
                processes.Add(process);
            }
        }

        return processes;
    }

    /// <summary>Returns the id of the user that a process runs as, or null if the process is gone or <c>/proc</c> is not usable.</summary>
    public static uint? FindUserId(int processId)
    {
        if (!IsUsable)
        {
            return null;
        }

        var folder = CString.Encode($"/proc/{processId}");
        return FileStatus.ReadPath(folder, followLinks: true)?.OwnerId;
    }

    private static unsafe ProcessInfo? ReadProcess(int processId)
    {
        var buffer = stackalloc byte[StatPrefixLength];
        fixed (byte* path = CString.Encode($"/proc/{processId}/stat\0"))
        {
            var descriptor = Libc.open(path, Libc.O_RDONLY | Libc.O_CLOEXEC);
            var byteCount = Libc.read(descriptor, buffer, StatPrefixLength);
            Libc.close(descriptor);
            if (byteCount <= 0)
            {
                return null;
            }

            return ParseStat(processId, new ReadOnlySpan<byte>(buffer, (int)byteCount));
        }
    }

    /// <summary>Parses a line such as <c>4711 (nginx) S 1 4700 …</c>: the id, the name, the state, the parent and the group.</summary>
    private static ProcessInfo? ParseStat(int processId, ReadOnlySpan<byte> line)
    {
        // The name can contain spaces and parentheses, so only the last closing parenthesis marks its end.
        var nameEnd = line.LastIndexOf((byte)')');
        if (nameEnd < 0)
        {
            return null;
        }

        // The state is a single letter, such as S, so the parent's id always starts at the same distance from the end of the name.
        var parentField = line[(nameEnd + ") S ".Length)..];
        if (!Utf8Parser.TryParse(parentField, out int parentId, out var parentLength))
        {
            return null;
        }

        var groupField = parentField[(parentLength + " ".Length)..];
        if (!Utf8Parser.TryParse(groupField, out int groupId, out _))
        {
            return null;
        }

        return new ProcessInfo(processId, parentId, groupId);
    }
}
