using System.Diagnostics;
using System.Globalization;
using System.Text;

namespace Wrapper.BlackBoxTests.Packaging.Slow;

/// <summary>An emulated Debian machine with a real systemd and PostgreSQL, on which the Debian package is installed.</summary>
public sealed class Guest : IDisposable
{
    private readonly string work = Directory.CreateTempSubdirectory("dbwrap-guest-").FullName;
    private readonly Child machine;
    private int linesRead;

    public Guest(Packages.Built packages)
    {
        File.Copy(packages.Deb("amd64"), Directory.CreateDirectory($"{work}/mnt").FullName + "/dbwrap.deb");
        machine = new Child(new ProcessStartInfo(Repository.PathOf("tests/system/boot-guest"), [$"{work}/mnt", work]));
        try
        {
            Assert.Equal("ready", NextLine());
            Output("dpkg --install /mnt/dbwrap.deb");
            WaitUntil("pg_isready");
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>Runs a bash script as root. It ends at the first command that fails.</summary>
    public Result Run(string script)
    {
        machine.Input.WriteLine(Convert.ToBase64String(Encoding.UTF8.GetBytes(script)));
        var answer = NextLine().Split(' ');
        return new Result(int.Parse(answer[1], CultureInfo.InvariantCulture), Decode(answer[2]), Decode(answer[3]));
    }

    public string Output(string script) => Run(script).Succeeded().Output.Trim();

    public void WaitUntil(string condition) =>
        Output(
            $$"""
            until {{condition}}; do
              ((SECONDS < 300)) || { journalctl --lines=60 >&2; exit 1; }
              sleep 0.5
            done
            """
        );

    public void Dispose()
    {
        machine.Dispose();
        Directory.Delete(work, recursive: true);
    }

    private static string Decode(string base64) => Encoding.UTF8.GetString(Convert.FromBase64String(base64));

    private string NextLine()
    {
        for (var clock = Stopwatch.StartNew(); machine.Output.AsSpan().Count('\n') <= linesRead; Thread.Sleep(50))
        {
            if (machine.HasExited || clock.Elapsed > BuildScript.Patience)
            {
                var console = File.Exists($"{work}/console") ? File.ReadAllLines($"{work}/console").TakeLast(40) : [];
                Assert.Fail($"The guest does not answer.\n{machine.Error}\n{string.Join('\n', console)}");
            }
        }

        return machine.Output.Split('\n')[linesRead++];
    }
}
