using Wrapper.Cli.Commands;
using Wrapper.Migrations.Progress;
using Wrapper.Processes.Starting;

namespace Wrapper.Cli.Handover;

/// <summary>Passes the gate on the application's behalf: systemd is kept informed, and new SQLite files become its user's.</summary>
internal static class GatePassage
{
    public static void Pass(Gate gate, Invocation invocation, Account? account, bool supervised)
    {
        using var report = GateReport.Start(invocation.Context.Progress);
        if (account is null)
        {
            gate.Pass(supervised);
        }
        else
        {
            PassFor(account, gate, invocation.Context.Progress, supervised);
            WarnOfReadOnlyFiles(gate, invocation, account);
        }

        report?.Finish("The database is ready");
    }

    /// <summary>A file is given away as early as possible: after a failure or a kill, the next start takes it for someone else's.</summary>
    private static void PassFor(Account account, Gate gate, ProgressBoard board, bool supervised)
    {
        var created = new NewFiles(
            gate.DatabaseFiles.SelectMany(file => (string[])[file + "-wal", file + "-shm", file + "-journal", file])
        );
        Phase? phase = null;
        board.Changed += () =>
        {
            if (board.Current?.Phase != phase && (phase = board.Current?.Phase) == Phase.Migrating && created.CanBeGivenWhileInUse)
            {
                created.GiveTo(account);
            }
        };
        try
        {
            gate.Pass(supervised);
        }
        finally
        {
            created.GiveTo(account);
        }
    }

    private static void WarnOfReadOnlyFiles(Gate gate, Invocation invocation, Account account)
    {
        foreach (var file in gate.DatabaseFiles.Where(file => !NewFiles.CanWrite(account, file)))
        {
            invocation.Context.Log.Warning(
                "User {User} cannot write to {File} or to its folder, where SQLite keeps its journal, so the application can only read.\n"
                    + "  dbwrap gives away only what it has created. Change the owner of both with chown.",
                account.Name,
                file
            );
        }
    }
}
