using Wrapper.Migrations.Databases;

namespace Wrapper.Migrations.Waiting;

/// <summary>Looks at a database again and again, keeping its connection in between only if the server has room.</summary>
public sealed class Lookout(Target target, Access access, IConnection? connection = null) : IDisposable
{
    public bool IsConnected => connection is not null;

    public T Look<T>(Func<IConnection, T> read)
    {
        if (connection is not null)
        {
            try
            {
                return read(connection);
            }
            catch (DatabaseException error) when (error.IsTransient || error.Fault == Fault.Contended)
            {
                Dispose();
            }
        }

        (connection, var result) = Connector.Open(target, access, read);
        return result;
    }

    /// <summary>Call it before each pause.</summary>
    public void Rest()
    {
        try
        {
            if (connection?.ShouldCloseWhileWaiting() == true)
            {
                Dispose();
            }
        }
        catch (DatabaseException error) when (error.IsTransient)
        {
            Dispose();
        }
    }

    /// <summary>Hands the connection of the last look to the caller.</summary>
    public IConnection Release()
    {
        (var released, connection) = (connection!, null);
        return released;
    }

    public void Dispose()
    {
        connection?.Dispose();
        connection = null;
    }
}
