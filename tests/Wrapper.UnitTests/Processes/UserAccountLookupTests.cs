using Wrapper.Processes.Starting;

namespace Wrapper.UnitTests.Processes;

public sealed class UserAccountLookupTests
{
    private static readonly string[] PasswdLines =
    [
        "# comment",
        "",
        "broken:x",
        "root:x:0:0::/root:/bin/sh",
        "app:x:1000:100::/srv/app:",
        "bare:x:7:7:::",
    ];
    private static readonly string[] GroupLines = ["users:x:100:", "ssl:x:110:other,app", "apps:x:120:application", "+:::"];

    [Theory]
    [InlineData("app", "app 1000 100 [100,110] /srv/app")]
    [InlineData("1000", "app 1000 100 [100,110] /srv/app")]
    [InlineData("app:ssl", "app 1000 110 [110] /srv/app")]
    [InlineData("app:5", "app 1000 5 [5] /srv/app")]
    [InlineData("bare", "bare 7 7 [7] /")]
    [InlineData("4711", "4711 4711 4711 [4711] /")]
    public void Names_and_numbers_are_resolved(string text, string expected)
    {
        var account = UserAccountLookup.Find(text, PasswdLines, GroupLines);

        var groupIds = string.Join(',', account.AllGroupIds);
        Assert.Equal(expected, $"{account.Name} {account.UserId} {account.GroupId} [{groupIds}] {account.HomeDirectory}");
    }

    [Theory]
    [InlineData("")]
    [InlineData(":users")]
    [InlineData("app:")]
    [InlineData("app:users:more")]
    [InlineData("nobody")]
    [InlineData("broken")]
    [InlineData("app:nogroup")]
    [InlineData("-1")]
    [InlineData("4294967295")]
    [InlineData("4294967296")]
    public void Anything_else_is_refused_and_never_means_root(string text) =>
        Assert.Throws<FormatException>(() => UserAccountLookup.Find(text, PasswdLines, GroupLines));
}
