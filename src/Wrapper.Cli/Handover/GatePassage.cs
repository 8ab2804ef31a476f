using Wrapper.Cli.Commands;
using Wrapper.Processes.Starting;

namespace Wrapper.Cli.Handover;

/// <summary>Passes the gate on the application's behalf: systemd is kept informed, and new SQLite files become its user's.</summary>
internal static class GatePassage
{
    public static void Pass(Gate gate, Invocation invocation, Account? account, bool supervised)
    {
        using var report = GateReport.Start(invocation.Context.Progress);
        var created = account is null
            ? null
            : new NewFiles(gate.DatabaseFiles.SelectMany(file => (string[])[file + "-wal", file + "-shm", file + "-journal", file]));
        try
        {
            gate.Pass(supervised);
        }
        finally
        {
            // After a failure too: the next start would take the file for someone else's.
            created?.GiveTo(account!);
        }

        if (account is not null)
        {
            WarnOfReadOnlyFiles(gate, invocation, account);
        }

        report?.Finish("The database is ready");
    }

    private static void WarnOfReadOnlyFiles(Gate gate, Invocation invocation, Account account)
    {
        foreach (var file in gate.DatabaseFiles.Where(file => !NewFiles.CanWrite(account, file)))
        {
            invocation.Context.Log.Warning(
                "User {User} cannot write to {File} or to its folder, where SQLite keeps its journal, so the application can only read.\n"
                + "  dbwrap gives away only what it has created. Change the owner of both with chown.",
                account.Name,
                file);
        }
    }
}
