"""A user's text stays text in each kind of destination."""

import pytest
from apprise.plugins.slack import NotifySlack

from rotorwatch import InputError
from rotorwatch.jobs.notifying.message import compose
from rotorwatch.jobs.notifying.news import News
from rotorwatch.jobs.notifying.sending import NotDelivered, send
from rotorwatch.jobs.settings import Destination
from support.fleet import day
from support.listeners import mailbox, webhook
from support.spark_tools import free_port

ALARM = {
    "case_id": "a1",
    "farm_id": "风 <!channel> <at>all</at>\r\nBcc: all@example.com",
    "turbine_id": "[T1](x) *T1* &amp;",
    "component": "gearbox",
    "severity": "critical",
    "evidence": "8 K above its estimate.",
    "raised_at": day(1),
    "is_reminder": False,
    "silent_since": None,
    "as_of": None,
    "is_escalated": False,
} | dict.fromkeys(("cleared_at", "fault_class", "value_at_stake"))


@pytest.fixture
def send_to(monkeypatch):
    def send_alarm(url):
        monkeypatch.setenv("TARGET", url)
        send("team", Destination(url_variable="TARGET"), compose(News([ALARM], [])))

    return send_alarm


def test_mail(send_to):
    with mailbox() as (address, mails):
        send_to(f"mailto://{address}?from=rotorwatch@example.com&to=team@example.com&mode=insecure")
    (mail,) = mails
    assert (mail["Subject"], mail["To"], mail["Bcc"]) == (
        "rotorwatch: 1 new critical alarm",
        "team@example.com",
        None,
    )
    assert mail.get_content_type() == "text/plain"
    assert "风" in mail.get_content() and ALARM["turbine_id"] in mail.get_content()


def test_slack(send_to, hook, monkeypatch):
    monkeypatch.setattr(NotifySlack, "webhook_url", f"http://{hook.address}/services")
    send_to("slack://TMADEUP/BMADEUP/madeuptoken")
    (posted,) = hook.received
    text = posted["attachments"][0]["text"]
    assert posted["mrkdwn"] is False and "!channel" in text and "<" not in text


@pytest.mark.filterwarnings("ignore:Unverified HTTPS")
def test_teams(send_to, tmp_path):
    with webhook(tmp_path) as server:
        send_to(f"workflows://{server.address}/madeup/signature?verify=no")
    card = server.received[0]["attachments"][0]["content"]
    assert r"\[T1\]\(x\) \*T1\*" in card["body"][-1]["text"]
    assert not card["msteams"].get("entities")


def test_a_dead_server_and_a_wrong_url_are_named_without_the_secret(send_to):
    for url, error in (
        (f"json://me:s3cr3t@127.0.0.1:{free_port()}/s3cr3t", NotDelivered),
        ("x://s3cr3t", InputError),
    ):
        with pytest.raises(error, match="TARGET") as raised:
            send_to(url)
        assert "s3cr3t" not in str(raised.value)
