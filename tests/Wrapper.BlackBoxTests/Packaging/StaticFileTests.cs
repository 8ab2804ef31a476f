using Wrapper.BlackBoxTests.Processes;

namespace Wrapper.BlackBoxTests.Packaging;

/// <summary>The ways in which a static glibc meets a machine that it was not built on.</summary>
[Trait("Engine", "Postgres")]
public sealed class StaticFileTests : IDisposable
{
    private const string AsUnknownUser = "setpriv --reuid 61234 --regid 61234 --clear-groups";

    private readonly Sandbox sandbox = new();

    public StaticFileTests()
    {
        var server = sandbox.Own(PostgresServer.WithTls()).Start();
        sandbox.Variables["DATABASE_URL"] = $"{server.Url.Replace("127.0.0.1", "localhost")}/postgres?sslmode=require";
        sandbox.Migration("001_users.sql", "CREATE TABLE users (id integer);");

        // The checkout may be closed to other users.
        sandbox.CopyDbwrap();
    }

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public void A_user_without_an_account_or_a_home_logs_in_over_TLS_and_the_application_gets_no_made_up_home()
    {
        var result = sandbox.StartShell($"{AsUnknownUser} ./dbwrap run --wait-timeout 20s -- env").Wait().Succeeded();

        Assert.DoesNotContain("HOME=", result.Output, StringComparison.Ordinal);
    }

    [Fact]
    public void No_name_service_module_of_the_machine_is_loaded()
    {
        sandbox.Write("nsswitch.conf", "passwd: files crash\ngroup: files crash\nhosts: crash files\n");
        sandbox.Write("crash.c", "__attribute__((constructor)) static void crash(void) { __builtin_trap(); }");

        sandbox
            .StartShell(
                $"""
                gcc -shared -nostdlib crash.c -o libnss_crash.so.2 && unshare --mount sh -ec '
                  mount --bind nsswitch.conf /etc/nsswitch.conf
                  {AsUnknownUser} env LD_LIBRARY_PATH="$PWD" ./dbwrap up --wait-timeout 20s'
                """
            )
            .Wait()
            .Succeeded("Running database migrations");
    }
}
