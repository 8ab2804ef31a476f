namespace Wrapper.BlackBoxTests.Packaging;

public sealed class UnitFileTests
{
    [Theory]
    [InlineData("exec")]
    [InlineData("supervise")]
    [InlineData("migrate")]
    public void Systemd_accepts_the_unit_and_rates_its_exposure_as_low(string kind)
    {
        using var sandbox = new Sandbox();
        var unit = $"dbwrap-{kind}@shop.service";
        sandbox.Write(
            unit,
            File.ReadAllText(Repository.PathOf($"systemd/dbwrap-{kind}@.service"))
                .Replace("ExecStart=dbwrap", $"ExecStart=\"{Repository.Dbwrap}\"", StringComparison.Ordinal)
        );

        var verified = sandbox.StartProgram("systemd-analyze", "verify", "--man=no", "--recursive-errors=no", sandbox.PathOf(unit)).Wait();

        Assert.DoesNotContain(unit, verified.Succeeded().Error, StringComparison.Ordinal);
        sandbox.StartProgram("systemd-analyze", "security", "--offline=yes", "--threshold=20", sandbox.PathOf(unit)).Wait().Succeeded();
    }

    [Fact]
    public void The_example_settings_are_valid()
    {
        using var sandbox = new Sandbox();
        var plan = sandbox.Run("run", "--dry-run", "--config", Repository.PathOf("systemd/dbwrap.toml"), "--", "true").Succeeded().Output;
        Assert.Contains("before-start", plan, StringComparison.Ordinal);
    }
}
