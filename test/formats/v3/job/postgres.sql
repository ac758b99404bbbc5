CREATE TABLE public.stall_item (
    url text,
    id text,
    price double precision,
    first_seen timestamp with time zone NOT NULL,
    changed_at timestamp with time zone NOT NULL,
    removed_at timestamp with time zone,
    warmcrawl_id text NOT NULL
);
COMMENT ON TABLE public.stall_item IS 'Kept in step by warmcrawl, which needs this comment: {"version":1,"job":"stall","database":"46a80466-fb95-4866-b7f6-2ef4b90fd7e3","seq":14,"columns":["url","id","price"]}';
INSERT INTO public.stall_item VALUES ('http://shop.example/stall/0', '0', 5, '2030-01-01 00:00:00+00', '2030-01-01 00:00:00+00', NULL, '46a80466-1');
INSERT INTO public.stall_item VALUES ('http://shop.example/stall/1', '1', 5, '2030-01-01 00:00:00+00', '2030-01-01 00:00:00+00', NULL, '46a80466-2');
INSERT INTO public.stall_item VALUES ('http://shop.example/stall/2', '2', 5, '2030-01-01 00:00:00+00', '2030-01-01 00:00:00+00', NULL, '46a80466-3');
INSERT INTO public.stall_item VALUES ('http://shop.example/stall/4', '4', 5, '2030-01-01 00:00:00+00', '2030-01-01 00:00:00+00', NULL, '46a80466-5');
INSERT INTO public.stall_item VALUES ('http://shop.example/stall/5', '5', 5, '2030-01-01 00:00:00+00', '2030-01-01 00:00:00+00', NULL, '46a80466-6');
INSERT INTO public.stall_item VALUES ('http://shop.example/stall/6', '6', 5, '2030-01-01 00:00:00+00', '2030-01-01 00:00:00+00', NULL, '46a80466-7');
INSERT INTO public.stall_item VALUES ('http://shop.example/stall/7', '7', 5, '2030-01-01 00:00:00+00', '2030-01-01 00:00:00+00', NULL, '46a80466-8');
INSERT INTO public.stall_item VALUES ('http://shop.example/stall/8', '8', 5, '2030-01-01 00:00:00+00', '2030-01-01 00:00:00+00', NULL, '46a80466-9');
INSERT INTO public.stall_item VALUES ('http://shop.example/stall/9', '9', 5, '2030-01-01 00:00:00+00', '2030-01-01 00:00:00+00', NULL, '46a80466-10');
INSERT INTO public.stall_item VALUES ('http://shop.example/stall/10', '10', 5, '2030-01-01 00:00:00+00', '2030-01-01 00:00:00+00', NULL, '46a80466-11');
INSERT INTO public.stall_item VALUES ('http://shop.example/stall/11', '11', 5, '2030-01-01 00:00:00+00', '2030-01-01 00:00:00+00', NULL, '46a80466-12');
INSERT INTO public.stall_item VALUES ('http://shop.example/stall/3', '3', 4.6, '2030-01-01 00:00:00+00', '2030-01-03 00:00:00+00', NULL, '46a80466-4');
ALTER TABLE ONLY public.stall_item
    ADD CONSTRAINT stall_item_pkey PRIMARY KEY (warmcrawl_id);
