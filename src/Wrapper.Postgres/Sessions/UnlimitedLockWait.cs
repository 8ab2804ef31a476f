using Wrapper.Postgres.Protocol;

namespace Wrapper.Postgres.Sessions;

/// <summary>Lifts the session's <c>lock_timeout</c> until it is disposed, for work that waits for others without holding them up.</summary>
internal sealed class UnlimitedLockWait(TextConnection wire) : IDisposable
{
    private readonly string before = wire.Read([new("SHOW lock_timeout"), new("SET lock_timeout = 0")])[0][0].Text(0);

    public void Dispose() => wire.Read(wire.IsOpen ? [new("SELECT pg_catalog.set_config('lock_timeout', $1, false)", before)] : []);
}
