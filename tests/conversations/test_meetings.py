"""A meeting's card, in a group with privacy mode on and in private."""

import io

import pytest
from PIL import Image

from core.base.units import DAY_S
from core.text.languages import language_files
from tests.support.people import Group
from tests.support.service import Service
from tests.support.telegram import BOT
from worker.store import keys

MEET = f"/meet@{BOT['username']}"


@pytest.fixture(scope="module")
def service():
    with Service("demo", "demo-map", group_rate=20) as running:
        yield running


def gather(service, *names, text=MEET, **more):
    """A group's new card, and its members."""
    group = Group(service, privacy=True, **more)
    people = [service.rider(group=group, name=name) for name in names]
    return people[0].say(text), *people


def meeting_key(card):
    return keys.meeting(next(iter(card.buttons.values())).split(":")[1])


def test_members_join_correct_themselves_and_leave(service):
    card, ann, bob, cy = gather(service, "Ann", "Bob", "<b>Cy</b> & {x}")
    assert ann.say("Zoo", reply_to=card) is None
    assert "Ann\nI need one more person." in card.text and "Zoo" not in card.text
    bob.say("I'm at the harbour", reply_to=card)
    assert card.text.startswith("📍 Library\nthe fairest place\nAll can be there by 08:14")
    cy.say("Zoo", reply_to=card)
    assert "<b>Cy</b> & {x} · leave" in card.text
    before = card.text
    cy.edit(cy.last_message, "Airport")
    assert card.text != before and card.text.count("Cy") == 1
    cy.press(card, "I'm out")
    bob.say("sorry, can't come", reply_to=card)
    assert card.text.count("Bob") == card.text.count("Cy") == 0
    bob.press(card, "I'm out")
    assert bob.toast == "You are not in this meeting."
    assert ann.say("great, thanks!", reply_to=card) is None
    assert ann.received == [card]


def test_a_runner_up_can_be_picked_and_given_up(service):
    card, ann = gather(service, "Ann", text=f"{MEET} Zoo, Harbour, Airport")
    fairest, [_, runner_up, other, *_] = card.text, card.buttons
    assert "+" in runner_up and "+" in other
    data = card.buttons[other]
    ann.press(card, runner_up)
    assert card.text.startswith(f"📍 {runner_up.partition(' · ')[0]}\nAll can be there by")
    ann.press(card, data=data)
    assert ann.toast == "The card has changed. Please look again."
    ann.press(card, "The fairest stop")
    assert card.text == fairest
    ann.say("Zoo", reply_to=card)
    assert card.text.count(" · leave") == 3 and "Zoo ·" not in card.text


def test_a_place_and_a_time_give_each_ones_times_and_own_journey(service):
    card, ann, bob = gather(service, "Ann", "Bob")
    ann.say("Harbour", reply_to=card)
    bob.say("meet at the Zoo tomorrow by 8pm", reply_to=card)
    assert card.text.startswith("📍 Zoo\nBe there by tomorrow 20:00\n\nAnn · leave tomorrow 19:")
    assert "\nlast way back 2" in card.text
    assert service.redis.ttl(meeting_key(card)) == pytest.approx(2.5 * DAY_S, abs=300)
    assert service.redis.ttl(keys.meetings_of(ann.id)) >= service.redis.ttl(meeting_key(card))
    bob.say("by 9pm", reply_to=card)
    assert "Be there by tomorrow 21:00" in card.text
    bob.say("Friday", reply_to=card)
    assert "Be there by Fri 6 Mar 21:00" in card.text
    ann.press(card, "My journey")
    alone = ann.open_link()
    [journey] = alone.received
    leaves = card.text.partition("Ann · leave ")[2].partition("\n")[0]
    assert journey.text.startswith("Harbour → Zoo") and f"Leave {leaves}," in journey.text
    alone.press(journey, "Watch")
    assert alone.received[-1].text.startswith("🔔 Watching")


def test_the_group_never_sees_an_address_a_location_or_a_saved_place(service):
    card, ann, bob, cy = gather(service, "Ann", "Bob", "Cy", text=f"{MEET} 12 Baker St, Airport")
    assert "Person 1 · leave" in card.text
    service.rider(user_id=cy.id).say("/save home Lighthouse")
    assert "only in private" in cy.say("home", reply_to=card).text
    ann.share(44.9912, -30.0195, reply_to=card)
    bob.say("12 Baker Street", reply_to=card)
    cy.press(card, "Join privately")
    alone = cy.open_link()
    assert alone.received[-1].text.startswith("Where do you start?")
    assert alone.say("home").text.startswith("Lighthouse → ")
    assert "\n≤ " in card.text.partition("Cy · ")[2]
    ann.press(card, "Map")
    assert Image.open(io.BytesIO(ann.received[-1].file)).size == (900, 900)
    seen = " ".join(text for m in ann.received for text in (m.text, *m.edits, *m.buttons))
    assert [secret for secret in ("Baker", "near ", "44.99", "Lighthouse") if secret in seen] == []


def test_a_link_or_a_button_is_of_no_use_outside_the_group(service):
    card, ann = gather(service, "Ann", text=f"{MEET} Zoo, Harbour")
    ann.press(card, "My journey")
    stranger = service.rider()
    stranger.toast = ann.toast
    refusal = stranger.open_link().received[-1]
    assert refusal.text.startswith("That link works only for")
    assert stranger.say("/start meet_").text == refusal.text
    stranger.press(refusal, data=card.buttons["🗺 Map"])
    assert stranger.toast.startswith("That meeting is over") and not stranger.received[-1].file


def test_a_member_is_asked_which_place_they_mean(service):
    card, ann, bob = gather(service, "Ann", "Bob")
    asked = ann.say("Church Street", reply_to=card)
    bob.press(asked, data=next(iter(asked.buttons.values())))
    assert bob.toast.startswith("These buttons are for")
    ann.press(asked, data=next(iter(asked.buttons.values())))
    assert (asked.text, asked.buttons) == ("✓ Noted.", {}) and "Ann" in card.text
    unknown = bob.say("Narnia", reply_to=card)
    assert unknown.text.startswith("I don't know")
    bob.say("Zoo", reply_to=unknown)
    assert "Bob · leave" in card.text


def test_a_list_is_asked_about_one_place_at_a_time(rider):
    asked = rider.say("/meet Church Street, Zoo, Church Street")
    for index in 0, 1:
        rider.press(asked, data=list(asked.buttons.values())[index])
    assert rider.received[-1].text.count("Church Street · ") == 2


def test_twenty_may_join_at_once_and_the_next_is_told(service):
    card, *people = gather(service, *(f"P{n:02}" for n in range(21)))
    for person in people:
        person.say("Zoo" if person.id % 2 else "Harbour", reply_to=card, wait=False)
    service.settle()
    assert card.text.count(" · leave") == 20
    assert [sent.text for sent in people[0].received[1:]] == ["A meeting can have up to 20 people."]


def test_forget_takes_a_member_and_their_list_off_the_card(service):
    card, ann, bob = gather(service, "Ann", "Bob", text=f"{MEET} Airport, Stadium")
    ann.say("Zoo", reply_to=card)
    bob.say("Harbour", reply_to=card)
    alone = service.rider(user_id=ann.id)
    own_card = alone.say("/meet Zoo, Castle")
    alone.say("/forget")
    assert "\n\nBob\nI need one more person." in card.text
    assert not service.redis.keys(f"qroute:rider:{ann.id}*")
    assert not service.redis.exists(meeting_key(own_card))
    assert b"Zoo" not in b"".join(service.redis.hvals(meeting_key(card)))


def test_a_forgotten_meeting_says_so(service):
    card, ann = gather(service, "Ann")
    assert service.redis.ttl(meeting_key(card)) == pytest.approx(DAY_S, abs=300)
    service.redis.delete(meeting_key(card))
    assert ann.say("Zoo", reply_to=card).text.startswith("That meeting is over.")
    assert not service.redis.exists(meeting_key(card))


def test_the_card_follows_a_group_that_becomes_a_supergroup(service):
    card, ann = gather(service, "Ann", text=f"{MEET} Zoo, Harbour", kind="group")
    ann.group.migrate()
    ann.press(card, "Meet here")
    [new_card] = ann.received
    ann.say("Airport", reply_to=new_card)
    assert "Ann · leave" in new_card.text


def test_editing_the_command_changes_its_card(service):
    card, ann = gather(service, "Ann", text=f"{MEET} Zoo, Harbour, Castle")
    ann.edit(ann.last_message, f"{MEET} Zoo, Airport")
    assert ann.received == [card] and "Airport · " in card.text and "Castle" not in card.text


def test_the_question_in_private_and_what_follows_it(rider):
    assert rider.say("/meet").text.startswith("Tell me where each of you starts")
    card = rider.say("I'm at the Zoo and my friend is at Harbour, where should we meet?")
    assert "Rider · leave" in card.text and "Harbour · leave" in card.text
    assert "📍 Blue Door Café\nthe fairest place · café" in rider.say("a café").text
    card = rider.say("meet at the Museum by 9")
    assert card.text.startswith("📍 Museum\nBe there by 09:00")
    rider.press(card, "My journey")
    assert rider.received[-1].text.startswith("Zoo → Museum\narriving by 09:00")
    assert rider.say("I have to meet a friend, from Zoo to Harbour").text.startswith(
        "Zoo → Harbour"
    )


def test_a_whole_new_question_in_private_is_about_other_people(rider):
    rider.say("where should we meet, Zoo and Harbour?")
    card = rider.say("where can we meet between Castle and Stadium?")
    assert [line.split(" · ")[0] for line in card.text.split("\n") if " · leave" in line] == [
        "Castle",
        "Stadium",
    ]


def test_someone_in_a_list_can_claim_their_start_in_private(rider):
    card = rider.say("/meet Zoo, Harbour")
    rider.press(card, "My journey")
    assert rider.say("Zoo").text.startswith("Zoo → Library")
    assert "Rider · leave" in card.text and "Zoo" not in card.text


def test_only_a_plain_question_is_answered_when_overheard(service):
    ann = service.rider(group=Group(service))
    assert ann.say("where should we meet?") is ann.say("we met halfway through the film") is None
    assert ann.say("I'm at Zoo and Bob is at Harbour, where do we meet?").text.startswith("📍")


@pytest.mark.parametrize("code", language_files())
def test_the_hint_on_each_languages_card_is_understood(service, code):
    ann = service.rider(group=Group(service, privacy=True), language=code)
    card = ann.say(f"{MEET} Airport, Harbour")
    hint = (
        language_files()[code]["messages"]["meet_hint_settle"].partition("<i>")[2].partition("<")[0]
    )
    ann.say(hint.replace("А", "A").replace("A", "Zoo"), reply_to=card)
    assert card.text.startswith("📍 Zoo\n") and ":00" in card.text.split("\n")[1]
