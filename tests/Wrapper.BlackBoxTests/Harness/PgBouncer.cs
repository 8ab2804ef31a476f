namespace Wrapper.BlackBoxTests.Harness;

public static class PgBouncer
{
    /// <returns>The URL of the sandbox's database through it.</returns>
    public static string Start(Sandbox sandbox, string mode, int size = 3)
    {
        var port = Sandbox.FreePort();
        sandbox
            .Write("users.txt", $"\"postgres\" \"{PostgresServer.Password}\"")
            .Write(
                $"{mode}.ini",
                $"""
                [databases]
                * = host=127.0.0.1 port={PostgresServer.Shared.Port}
                [pgbouncer]
                listen_addr = 127.0.0.1
                listen_port = {port}
                unix_socket_dir =
                auth_type = scram-sha-256
                auth_file = {sandbox.PathOf("users.txt")}
                pool_mode = {mode}
                default_pool_size = {size}
                """
            );
        sandbox
            .StartProgram(Repository.PathOf("tests/postgres"), "run", "pgbouncer", sandbox.PathOf($"{mode}.ini"))
            .WaitForLog("process up");
        return sandbox.Database.Url.Replace($":{PostgresServer.Shared.Port}/", $":{port}/");
    }
}
